// How a search ranks its results: a definition first, and a worked solution after its lecture.
// The weights are Sphinx's own, which a scorer has to repeat.
var Scorer = {
  score([page, , anchor, , score]) {
    if (anchor.startsWith("#term-")) return score + 100;
    return page.startsWith("solutions/") ? score / 2 : score;
  },
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
