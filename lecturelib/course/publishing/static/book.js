// From a folder, a browser shows a linked file instead of saving it, and may not fetch it either.
// So each notebook is also there as a script, which hands its text to saveNotebook.
function saveNotebook(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  link.download = name;
  link.click();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest(".downloads a[download]");
  if (!link || location.protocol !== "file:") return;
  event.preventDefault();
  const script = document.createElement("script");
  script.src = `${link.href}.js`;
  document.head.append(script);
});

// Each figure gets a box of its own to scroll in, so that its sliders stay where they are.
document.addEventListener("DOMContentLoaded", () => {
  for (const image of document.querySelectorAll(".bd-article img:not(.cards img)")) {
    const box = document.createElement("div");
    const width = parseFloat(image.getAttribute("width") || image.style.width) || 960;
    box.className = "picture";
    box.style.setProperty("--width", `${width}px`);
    box.addEventListener("click", () => box.classList.toggle("whole"));
    // Sphinx links a scaled picture to its file, and a tap would leave the page.
    (image.closest("a.image-reference") ?? image).replaceWith(box);
    box.append(image);
  }
});

// Say so above whatever is too wide for the screen, since a phone shows no scroll bar.
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const boxes =
    "div.math mjx-container, .output, .picture, .pst-scrollable-table-container, p:has(.math)";
  const watcher = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      target.classList.toggle("scrolls", target.scrollWidth > target.clientWidth + 2);
    }
  });
  document.querySelectorAll(`.bd-article :is(${boxes})`).forEach((box) => watcher.observe(box));
});
