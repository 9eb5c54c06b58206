// Starts reveal.js once the formulas are set, and fits each slide to the screen.
const isHandout = location.search.includes("print-pdf");
// The speaker view holds two copies of the deck. This one steers the deck that the class sees.
const STEERS = "&postMessageEvents=true";
const isSpeakersCopy = location.search.includes(STEERS);

// A slide has the shape of the screen, and at least 1024 × 720 units.
function slideSize() {
  if (isHandout || !innerHeight) return { width: 1280, height: 720 };
  const unit = Math.min(innerWidth / 1024, innerHeight / 720);
  return { width: Math.round(innerWidth / unit), height: Math.round(innerHeight / unit) };
}

function fit(sheet) {
  for (let tenths = 10; tenths >= 0; tenths--) {
    sheet.style.setProperty("--room", tenths / 10);
    const last = sheet.lastElementChild;
    const isTooWide = [...sheet.children].some((cell) => cell.scrollWidth > cell.clientWidth + 1);
    if (!isTooWide && last.offsetTop + last.offsetHeight <= 0.97 * sheet.clientHeight) break;
  }
}

// reveal.js lays out only the slides near the present one, or all of them in the overview.
function fitThoseInView() {
  const { width, height } = slideSize();
  document.body.style.setProperty("--height", `${height}px`);
  document.body.style.setProperty("--margin", `${16 + (width - 1024) / 5}px`);
  for (const sheet of document.querySelectorAll(".sheet")) {
    if (sheet.offsetParent && sheet.dataset.fittedTo !== `${width} ${height}`) {
      fit(sheet);
      sheet.dataset.fittedTo = `${width} ${height}`;
    }
  }
}

async function start() {
  for (const event of ["ready", "slidechanged", "overviewshown", "pdf-ready"]) {
    Reveal.on(event, fitThoseInView);
  }
  // The speaker's copy opens at its slide's first step, and must not send the class back there.
  if (isSpeakersCopy) history.replaceState(null, "", location.href.replace(STEERS, ""));
  await Reveal.initialize({
    ...slideSize(),
    margin: 0,
    center: false,
    hash: true,
    slideNumber: "c/t",
    controls: false,
    transition: "none",
    scrollActivationWidth: null, // A phone gets the same slides, and swipes.
    pdfSeparateFragments: false,
    pdfMaxPagesPerSlide: 1,
    maxScale: 10,
    plugins: [RevealNotes],
  });
  if (isSpeakersCopy) {
    Reveal.configure({ postMessageEvents: true });
    parent.postMessage(JSON.stringify({ namespace: "reveal", eventName: "ready" }), "*");
  }
  addEventListener("resize", () => {
    if (isHandout) return;
    Reveal.configure(slideSize());
    fitThoseInView();
  });
}

// reveal.js leaves every key to a focused slider, which has a use only for these.
addEventListener(
  "keydown",
  (event) => {
    const isForSlider = /^(Arrow|Home|End|Tab|Shift)/.test(event.key);
    if (event.target.type === "range" && !isForSlider) event.target.blur();
  },
  { capture: true },
);

// A slider moves for the class and in the speaker view together, whichever of them was touched.
let speakerView = null;
let isFollowing = false;
const controls = () => [...document.querySelectorAll(".slider input")];

function shareSliders() {
  const other = isSpeakersCopy ? parent.opener : speakerView?.length && speakerView[0];
  if (other) other.postMessage({ sliders: controls().map((control) => control.value) }, "*");
}

addEventListener("input", () => isFollowing || shareSliders());
addEventListener("message", ({ data, source }) => {
  if (typeof data === "string" && data.includes('"connected"')) {
    speakerView = source;
    shareSliders();
  }
  isFollowing = true;
  controls().forEach((control, k) => {
    if (!data.sliders || control.value === data.sliders[k]) return;
    control.value = data.sliders[k];
    control.dispatchEvent(new Event("input", { bubbles: true }));
  });
  isFollowing = false;
});

window.MathJax = {
  svg: { fontCache: "none" }, // The speaker view copies the notes, so each needs its own glyphs.
  options: {
    enableMenu: false,
    // The speaker view lacks the style that hides this second copy of each formula.
    menuOptions: { settings: { assistiveMml: false } },
  },
  startup: { pageReady: () => MathJax.startup.defaultPageReady().then(start) },
};
