// The scorecard's filters, unfolding the cell that a claim leads to, and help with what is too wide.

function filterClaims(form) {
  const wanted = [...new FormData(form)].filter(([, value]) => value);
  const claims = [...document.querySelectorAll(".claim")];
  for (const claim of claims) {
    claim.hidden = wanted.some(([field, value]) => claim.dataset[field] !== value);
  }
  for (const notebook of document.querySelectorAll("details.notebook")) {
    notebook.hidden = !notebook.querySelector(".claim:not([hidden])");
    notebook.open = wanted.length > 0;
  }
  const shown = claims.filter((claim) => !claim.hidden).length;
  form.querySelector("output").value = `${shown} of ${claims.length} claims`;
}

// The filters live in the address, so that a reload or a link keeps them.
function keepFiltersInAddress(form) {
  for (const [field, value] of new URLSearchParams(location.search)) {
    const choice = form.elements.namedItem(field);
    if ([...(choice?.options ?? [])].some((option) => option.value === value)) choice.value = value;
  }
  form.onchange = () => {
    const address = new URL(location);
    address.search = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
    address.hash = "every-claim";
    history.replaceState(null, "", address);
    filterClaims(form);
  };
  filterClaims(form);
}

function unfoldTarget() {
  const anchor = document.getElementById(location.hash.slice(1));
  if (anchor?.classList.contains("claims")) {
    anchor.nextElementSibling.querySelector("details").open = true;
  }
}

// A table of sentences is unreadable in narrow columns, so on a phone its rows become cards.
function stackWordyTables() {
  for (const table of document.querySelectorAll("article table.table:has(thead)")) {
    const cells = [...table.querySelectorAll("td")];
    const labels = [...table.tHead.rows[0].cells].map((head) => head.innerText);
    if (!table.tHead.querySelector(".math") && cells.some((cell) => cell.innerText.split(" ").length > 12)) {
      table.classList.add("stacked");
      cells.forEach((cell) => (cell.dataset.label = labels[cell.cellIndex]));
    }
  }
}

// A phone shows no scrollbar, so say in words that there is more to the right.
function cueScrolling() {
  const observer = new ResizeObserver((changes) => {
    for (const { target } of changes) {
      const cued = target.previousElementSibling?.matches(".scroll-cue");
      const scrolls = target.scrollWidth > target.clientWidth + 1;
      if (scrolls && !cued) target.insertAdjacentHTML("beforebegin", '<div class="scroll-cue">Scroll sideways →</div>');
      if (cued && !scrolls) target.previousElementSibling.remove();
    }
  });
  document.querySelectorAll(".pst-scrollable-table-container, div.math, .wide").forEach((each) => observer.observe(each));
}

const SMALLEST_FORMULA = 0.7; // of its full size

function limitShrinking() {
  for (const formula of document.querySelectorAll("div.math mjx-container > svg")) {
    formula.style.minWidth = `calc(${formula.getAttribute("width")} * ${SMALLEST_FORMULA})`;
  }
}

// A browser may break a line after a formula, which would strand its punctuation.
function keepPunctuation() {
  for (const formula of document.querySelectorAll("span.math")) {
    const after = formula.nextSibling;
    const marks = after?.nodeType === Node.TEXT_NODE && after.data.match(/^[,.;:?)]+/);
    if (marks) {
      formula.append(marks[0]);
      after.deleteData(0, marks[0].length);
    }
  }
}

// A browser shows a local notebook as text, where it would download a remote one.
function explainDownloads() {
  if (location.protocol === "file:") {
    document.querySelector(".downloads")?.append("(right-click to save)");
  }
}

addEventListener("DOMContentLoaded", stackWordyTables);
addEventListener("DOMContentLoaded", explainDownloads);
addEventListener("load", async () => {
  await MathJax.startup.promise;
  keepPunctuation();
  limitShrinking();
  cueScrolling();
  // Sphinx would do this itself, but the theme loads the search everywhere, so it takes every page for the search page.
  if (DOCUMENTATION_OPTIONS.pagename !== "search") SphinxHighlight.highlightSearchWords();
});
addEventListener("hashchange", unfoldTarget);
// By this event a browser has put back the filters of a page that the reader returns to.
addEventListener("pageshow", () => {
  unfoldTarget();
  const form = document.querySelector("form.filters");
  if (form) keepFiltersInAddress(form);
});
