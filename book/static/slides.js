// Typeset the formulas, fit the text to each slide, and start the deck. This must load before MathJax.
"use strict";

const LARGEST = 32; // pixels, on a slide of 1280 by 720
const SMALLEST = 24; // what the back row can still read

// Fonts differ between computers, so only the browser can tell what fits.
function fit(slide) {
  const body = slide.querySelector(".body");
  const text = slide.querySelector(".text");
  slide.style.display = "block"; // a hidden slide has no size
  for (let size = LARGEST; size >= SMALLEST; size--) {
    body.style.fontSize = `${size}px`;
    if (text.scrollWidth <= text.clientWidth && body.scrollHeight <= body.clientHeight) break;
  }
  slide.style.display = "";
}

window.MathJax = {
  // Without these two packages a faulty formula is an error, and does not pass for text.
  tex: { packages: { "[-]": ["noerrors", "noundefined"] } },
  // At full size, formulas look larger than sans-serif text. Each holds its own glyphs, for the speaker's window.
  svg: { fontCache: "local", scale: 0.9 },
  // The menu would load files that we do not carry.
  options: { enableMenu: false },
  startup: {
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      // The speaker's window lacks the style that hides this copy of a formula.
      document.querySelectorAll(".notes mjx-assistive-mml").forEach((copy) => copy.remove());
      document.querySelectorAll(".slides > section").forEach(fit);
      await Reveal.initialize({
        width: 1280,
        height: 720,
        margin: 0,
        maxScale: 4,
        center: false,
        hash: true,
        slideNumber: "c/t",
        transition: "none",
        controlsTutorial: false,
        scrollActivationWidth: null,
        plugins: [RevealNotes],
      });
      Reveal.addKeyBinding({ keyCode: 78, key: "N", description: "Show or hide the notes" }, () =>
        Reveal.configure({ showNotes: !Reveal.getConfig().showNotes }),
      );
    },
  },
};
