// Sphinx finds the pages. This points each result at its best section, and quotes from there.
document.addEventListener("DOMContentLoaded", () => {
  const query = (new URLSearchParams(location.search).get("q") ?? "").toLowerCase().trim();
  const words = query.split(/\s+/).filter(Boolean);
  const count = (text, word) => text.toLowerCase().split(word).length - 1;
  // The whole phrase counts most, and a heading more than the text under it.
  const score = ([, heading, text]) =>
    [query, ...words].reduce(
      (sum, word, k) => sum + (k ? 1 : 10) * (3 * count(heading, word) + Math.sqrt(count(text, word))),
      0,
    );

  function excerpt(text) {
    const word = [query, ...words].find((word) => count(text, word)) ?? "";
    const at = text.toLowerCase().indexOf(word);
    const from = at < 90 ? 0 : text.indexOf(" ", at - 90) + 1;
    const mark = document.createElement(word ? "mark" : "span");
    mark.textContent = text.slice(at, at + word.length);
    const paragraph = document.createElement("p");
    paragraph.className = "context";
    const rest = text.slice(at + word.length, at + word.length + 160).replace(/\s\S*$/, " …");
    paragraph.append(from ? "… " : "", text.slice(from, at), mark, rest);
    return paragraph;
  }

  function describe(result) {
    const link = result.querySelector("a");
    const [page, anchor] = link.getAttribute("href").split("#");
    const sections = SECTIONS[page.replace(/\.html$/, "")] ?? [];
    const best = anchor
      ? sections.find(([own]) => own === anchor)
      : sections.toSorted((a, b) => score(b) - score(a))[0];
    if (!best) return;
    if (!anchor && best !== sections[0]) {
      link.href = `${page}#${best[0]}`;
      link.append(` › ${best[1]}`);
    }
    result.style.order = -Math.round(score(best)); // Sphinx does not rank by the phrase.
    result.append(excerpt(best[2]));
  }

  new MutationObserver((changes) => {
    for (const node of changes.flatMap((change) => [...change.addedNodes])) {
      if (node.nodeName === "LI") describe(node);
    }
  }).observe(document.getElementById("search-results"), { childList: true, subtree: true });
});
