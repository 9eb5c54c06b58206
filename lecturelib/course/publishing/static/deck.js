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

// The choices are equally tall, or the longest reason would give the right one away.
function level(choices) {
  for (const choice of choices) choice.style.minHeight = "";
  const tallest = Math.max(...[...choices].map((choice) => choice.offsetHeight));
  for (const choice of choices) choice.style.minHeight = `${tallest}px`;
}

// The largest type with which the whole slide fits, even with every choice open.
function fit(sheet) {
  for (const code of sheet.querySelectorAll("pre")) {
    const lengths = code.textContent.split("\n").map((line) => line.length);
    code.style.setProperty("--columns", Math.max(...lengths));
  }
  const closed = sheet.querySelectorAll(".choice:not([open])");
  for (const choice of closed) choice.open = true;
  for (let tenths = 18; tenths >= 0; tenths--) {
    sheet.style.setProperty("--room", tenths / 10);
    level(sheet.querySelectorAll(".choice"));
    const last = sheet.lastElementChild;
    const isTooWide = [...sheet.children].some((cell) => cell.scrollWidth > cell.clientWidth + 1);
    if (!isTooWide && last.offsetTop + last.offsetHeight <= 0.97 * sheet.clientHeight) break;
  }
  for (const choice of closed) choice.open = false;
}

// reveal.js lays out only the slides near the present one, or all of them in the overview.
function fitThoseInView() {
  const { width, height } = slideSize();
  document.body.style.setProperty("--width", `${width}px`);
  document.body.style.setProperty("--height", `${height}px`);
  document.body.style.setProperty("--margin", `${16 + (width - 1024) / 5}px`);
  for (const sheet of document.querySelectorAll(".sheet")) {
    if (sheet.offsetParent && sheet.dataset.fittedTo !== `${width} ${height}`) {
      fit(sheet);
      sheet.dataset.fittedTo = `${width} ${height}`;
    }
  }
}

// A vote is a cell with choices. Each step opens the next of them in the vote's order.
const votes = [...document.querySelectorAll(".sheet > :has(.choice)")].map((cell) => {
  const choices = [...cell.querySelectorAll(".choice")];
  return { cell, choices, order: [...choices.keys()] };
});
const stepsTaken = (vote) => vote.cell.querySelectorAll(".reason.visible").length;

function openChoices() {
  for (const vote of votes) {
    vote.order.forEach((k, place) => (vote.choices[k].open = isHandout || place < stepsTaken(vote)));
  }
}

// A click moves its choice to the front of those that are still closed, and takes a step.
addEventListener("click", (event) => {
  const choice = event.target.closest(".sheet .choice");
  if (!choice || event.target.closest("a")) return;
  event.preventDefault();
  document.activeElement.blur(); // or Space would be a second click
  if (choice.open || Reveal.isOverview()) return;
  const vote = votes.find(({ choices }) => choices.includes(choice));
  const [clicked] = vote.order.splice(vote.order.indexOf(vote.choices.indexOf(choice)), 1);
  vote.order.splice(stepsTaken(vote), 0, clicked);
  share();
  Reveal.nextFragment();
});

async function start() {
  for (const event of ["ready", "slidechanged", "fragmentshown", "fragmenthidden"]) {
    Reveal.on(event, openChoices);
  }
  openChoices();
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

// The class and the speaker view have the same sliders and votes, whichever of them was touched.
let speakerView = null;
let isFollowing = false;
const controls = () => [...document.querySelectorAll(".slider input")];

function tell(message) {
  const other = isSpeakersCopy ? parent.opener : speakerView?.length && speakerView[0];
  if (other) other.postMessage(message, "*");
}

function share() {
  const sliders = controls().map((control) => control.value);
  tell({ sliders, orders: votes.map((vote) => vote.order) });
}

function follow({ sliders, orders }) {
  isFollowing = true;
  controls().forEach((control, k) => {
    if (control.value === sliders[k]) return;
    control.value = sliders[k];
    control.dispatchEvent(new Event("input", { bubbles: true }));
  });
  isFollowing = false;
  votes.forEach((vote, k) => (vote.order = orders[k]));
  openChoices();
}

addEventListener("input", () => isFollowing || share());
addEventListener("message", ({ data, source }) => {
  const says = (word) => typeof data === "string" && data.includes(`"${word}"`);
  if (says("connected")) {
    speakerView = source;
    share();
  } else if (says("heartbeat") && !speakerView) {
    // This window was reloaded, and only the speaker view remembers where the sliders were.
    speakerView = source;
    tell("share");
  } else if (data === "share") {
    share();
  } else if (data?.sliders) {
    follow(data);
  }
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
