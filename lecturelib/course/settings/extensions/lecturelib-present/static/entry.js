// Presents a notebook in place, so that its sliders and its code stay alive. It only sets
// attributes on the cells, which custom.css acts on. Like lecturelib-alt-text, it imports nothing.
(() => {
  const kindOf = (cell) => cell.model.getMetadata("slideshow")?.slide_type ?? "-";
  const isHeading = (cell) =>
    cell.model.type === "markdown" && /^#+ .*$/.test(cell.model.sharedModel.getSource().trim());

  const choicesOf = (cell) => [...cell.node.querySelectorAll("details.choice")];

  // Each slide is a list of steps, and each step a list of cells. A step with none opens a choice.
  function slidesOf(notebook) {
    const slides = [];
    for (const cell of notebook.widgets) {
      const kind = kindOf(cell);
      if (kind === "skip" || kind === "notes") continue;
      if (kind === "slide" || kind === "subslide" || !slides.length) slides.push([[]]);
      const steps = slides.at(-1);
      // A heading alone is not worth a key press.
      if (kind === "fragment" && !steps.flat().every(isHeading)) steps.push([]);
      steps.at(-1).push(cell);
      const choices = cell.model.sharedModel.getSource().match(/<details class="choice">/g);
      for (const _ of choices ?? []) steps.push([]);
    }
    return slides;
  }

  // The code, without its comments and the fixed text of its strings.
  const codeOf = (cell) =>
    cell.model.sharedModel
      .getSource()
      .replace(/"""[^]*?"""|f?"[^"\n]*"|#.*/g, (text) =>
        text.startsWith("f") ? (text.match(/{.*?}/g) ?? []).join(" ") : "",
      );
  const namesIn = (code) => code.match(/(?<![.\w])[A-Za-z_]\w*/g) ?? [];
  const matches = (cell, pattern) => [...codeOf(cell).matchAll(pattern)].map((match) => match[1]);
  // What a cell leaves for later ones: it is assigned or defined at the left margin.
  const definedBy = (cell) =>
    [...matches(cell, /^([\w, ()*]+?) = /gm), ...matches(cell, /^(?:def|class) (\w+)/gm)].flatMap(namesIn);
  const LOCAL = /(?:\b(?:for|as|lambda) |^def \w+\(|^ +(?=[\w, ]+ = ))([\w, ()*]+?)(?: in |:|\):| = |=)/gm;
  function usedBy(cell) {
    const own = [...definedBy(cell), ...matches(cell, LOCAL).flatMap(namesIn)];
    const code = codeOf(cell).replace(/\b\w+=(?!=)/g, ""); // A keyword argument is no variable.
    return namesIn(code).filter((name) => !own.includes(name));
  }

  // The code cells that define what these cells use, and what those use in turn.
  function sourcesOf(cells, notebook) {
    const code = notebook.widgets.filter((cell) => cell.model.type === "code");
    const found = new Set(cells.filter((cell) => code.includes(cell)));
    for (const cell of found) {
      const earlier = code.slice(0, code.indexOf(cell));
      for (const name of usedBy(cell)) {
        const source = earlier.findLast((other) => definedBy(other).includes(name));
        if (source) found.add(source);
      }
    }
    return [...found].filter((cell) => !cells.includes(cell));
  }

  // The choices are equally tall, or the longest reason would give the right one away.
  function level(choices) {
    for (const choice of choices) choice.style.minHeight = "";
    const tallest = Math.max(...[...choices].map((choice) => choice.offsetHeight));
    for (const choice of choices) choice.style.minHeight = `${tallest}px`;
  }

  class Show {
    constructor(app, notebook) {
      this.app = app;
      this.notebook = notebook;
      this.node = notebook.node;
      this.slides = slidesOf(notebook);
      const startsBefore = (slide) =>
        notebook.widgets.indexOf(slide[0][0]) <= notebook.activeCellIndex;
      // Run All leaves the last cell active, which nobody means to start from.
      const isAtTheEnd = notebook.activeCellIndex === notebook.widgets.length - 1;
      this.slide = isAtTheEnd ? 0 : Math.max(this.slides.findLastIndex(startsBefore), 0);
      this.step = 0;
      this.showsCode = false;
      this.clicked = []; // The choices of this slide that were opened out of turn come first.
      this.rerun = null; // Its result is kept on the screen.
      this.listeners = new AbortController();
      const options = { capture: true, signal: this.listeners.signal };
      addEventListener("keydown", (event) => this.press(event), options);
      addEventListener("click", (event) => this.choose(event), options);
      for (const type of ["wheel", "pointerdown", "keydown"]) {
        this.node.addEventListener(type, () => (this.rerun = null), options);
      }
      addEventListener("resize", () => this.fit(), options);
      // Formulas, pictures and new outputs arrive later than their cells.
      this.sizes = new ResizeObserver(() => requestAnimationFrame(() => this.fit()));
      notebook.disposed.connect(this.stop, this);
      this.node.classList.add("presenting");
      this.go(this.slide, 0);
    }

    // The choices of this slide, in the order in which they open.
    choices() {
      const all = this.slides[this.slide].flat().flatMap(choicesOf);
      return [...new Set([...this.clicked.filter((choice) => all.includes(choice)), ...all])];
    }

    // A click moves its choice to the front of those that are still closed, and takes a step.
    choose(event) {
      const choice = event.target.closest("[data-slide=shown] details.choice");
      if (!choice || event.target.closest("a")) return;
      event.preventDefault();
      if (choice.open) return;
      this.clicked = [...this.choices().filter((other) => other.open), choice];
      this.go(this.slide, this.step + 1);
    }

    // The keys of JupyterLab act on the active cell, so that must be one that the class can see.
    select() {
      const seen = this.slides[this.slide].slice(0, this.step + 1).flat();
      const cell = seen.findLast((each) => each.model.type === "code") ?? seen[0];
      this.notebook.deselectAll();
      this.notebook.activeCellIndex = this.notebook.widgets.indexOf(cell);
    }

    leaveEditor() {
      this.notebook.mode = "command";
      document.activeElement.blur();
      for (const cell of this.notebook.widgets) {
        if (cell.model.type === "markdown") cell.rendered = true;
      }
    }

    // JupyterLab's own Shift+Enter would move on to a cell that is out of sight.
    async run() {
      const cell = this.notebook.activeCell;
      if (!cell.node.dataset.slide) return;
      cell.node.dataset.rerun = "";
      this.rerun = cell;
      await this.app.commands.execute("notebook:run-cell");
      this.fit();
    }

    draw() {
      const steps = this.slides[this.slide];
      this.clear();
      steps.forEach((cells, step) => {
        for (const cell of cells) {
          cell.node.dataset.slide = step <= this.step || this.showsCode ? "shown" : "waiting";
          cell.node.classList.toggle("show-code", !!cell.model.getMetadata("tags")?.includes("show-code"));
          this.sizes.observe(cell.node);
        }
      });
      for (const cell of this.showsCode ? sourcesOf(steps.flat(), this.notebook) : []) {
        cell.node.dataset.slide = "source";
        this.sizes.observe(cell.node);
      }
      this.node.classList.toggle("with-code", this.showsCode);
      this.node.dataset.number = `${this.slide + 1} / ${this.slides.length}`;
      this.fit();
    }

    // The largest type that fits with every choice open. With the code in view, the slide scrolls.
    fit() {
      if (this.listeners.signal.aborted) return;
      const steps = this.slides[this.slide];
      for (const { node } of steps.flat()) {
        const code = [...node.querySelectorAll("pre, .cm-line")].filter((box) => box.offsetParent);
        const lines = code.flatMap((box) => box.textContent.split("\n"));
        node.style.setProperty("--columns", Math.max(1, ...lines.map((line) => line.length)));
      }
      for (const choice of this.choices()) choice.open = true;
      const sheet = this.node.querySelector(".jp-WindowedPanel-outer");
      const last = steps.flat().at(-1).node;
      if (!this.showsCode) sheet.scrollTop = 0;
      for (let tenths = this.showsCode ? 0 : 18; tenths >= 0; tenths--) {
        this.node.style.setProperty("--room", tenths / 10);
        level(this.choices());
        const boxes = this.node.querySelectorAll("[data-slide] :is(.jp-RenderedHTMLCommon, pre)");
        const isTooWide = [...boxes].some((box) => box.scrollWidth > box.clientWidth + 1);
        if (!isTooWide && last.getBoundingClientRect().bottom <= 0.97 * innerHeight) break;
      }
      const opened = steps.slice(0, this.step + 1).filter((cells) => !cells.length).length;
      this.choices().forEach((choice, place) => (choice.open = place < opened));
      this.rerun?.outputArea?.node.scrollIntoView({ block: "nearest" });
    }

    go(slide, step) {
      if (!this.slides[slide]) return;
      if (slide !== this.slide) {
        this.showsCode = false;
        this.clicked = [];
      }
      this.rerun = null;
      this.slide = slide;
      this.step = Math.min(step, this.slides[slide].length - 1);
      this.leaveEditor();
      this.select();
      this.draw();
    }

    forward() {
      const isWhole = this.showsCode || this.step === this.slides[this.slide].length - 1;
      isWhole ? this.go(this.slide + 1, 0) : this.go(this.slide, this.step + 1);
    }

    back() {
      this.step ? this.go(this.slide, this.step - 1) : this.go(this.slide - 1, Infinity);
    }

    toggleCode() {
      this.showsCode = !this.showsCode;
      this.go(this.slide, Infinity);
      // The slide's own cells come last, below those that they depend on.
      if (this.showsCode) this.slides[this.slide][0][0].node.scrollIntoView();
    }

    actionFor(event) {
      const key = (event.shiftKey ? "Shift " : "") + event.key;
      if (key === "Shift Enter") return () => this.run();
      if (event.target.closest(".cm-editor")) {
        return key === "Escape" ? () => this.leaveEditor() : null;
      }
      // A double click shows a cell's Markdown, and may leave the focus outside its editor.
      const isRaw = (cell) => cell.model.type === "markdown" && !cell.rendered;
      if (key === "Escape" && this.notebook.widgets.some(isRaw)) return () => this.leaveEditor();
      const isForSlider = /^(Arrow|Home|End)/.test(key) && event.target.closest(".jupyter-widgets");
      if (isForSlider || event.ctrlKey || event.metaKey || /^(F\d+|Tab|Enter)$/.test(event.key)) {
        return null;
      }
      if ([" ", "PageDown", "ArrowRight", "ArrowDown"].includes(key)) return () => this.forward();
      if (["Shift  ", "PageUp", "ArrowLeft", "ArrowUp"].includes(key)) return () => this.back();
      if (key === "Home") return () => this.go(0, 0);
      if (key === "End") return () => this.go(this.slides.length - 1, Infinity);
      if (event.key.toLowerCase() === "c") return () => this.toggleCode();
      // Running a cell leaves its editor, so a habitual Esc must not put the notes on the screen.
      if (event.key === "Escape") return () => (this.showsCode ? this.toggleCode() : this.stop());
      return () => {}; // To JupyterLab a stray letter is an order, such as to cut a cell.
    }

    press(event) {
      const action = this.actionFor(event);
      if (!action) return;
      event.preventDefault();
      event.stopImmediatePropagation();
      action();
    }

    clear() {
      this.sizes.disconnect();
      for (const cell of this.node.querySelectorAll("[data-slide]")) {
        delete cell.dataset.slide;
        delete cell.dataset.rerun;
      }
    }

    stop() {
      this.listeners.abort();
      for (const choice of this.node.querySelectorAll("details.choice")) {
        choice.open = false;
        choice.style.minHeight = "";
      }
      this.clear();
      this.node.classList.remove("presenting", "with-code");
      if (this.notebook.isDisposed) return;
      this.notebook.disposed.disconnect(this.stop, this);
      const first = this.slides[this.slide][0][0];
      this.notebook.activeCellIndex = this.notebook.widgets.indexOf(first);
      first.node.scrollIntoView();
    }
  }

  function activate(app) {
    const notebook = () => app.shell.currentWidget?.content;
    app.commands.addCommand("lecturelib:present", {
      label: "Present",
      caption: "Show this notebook as slides. Space goes on, C shows the code, and Esc leaves.",
      execute: () => {
        const canStart = notebook()?.hasClass("jp-Notebook") && !notebook().hasClass("presenting");
        if (canStart && slidesOf(notebook()).length) new Show(app, notebook());
      },
    });
  }

  const plugin = { id: "lecturelib-present:plugin", autoStart: true, activate };
  (window._JUPYTERLAB ??= {})["lecturelib-present"] = {
    init: () => {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
