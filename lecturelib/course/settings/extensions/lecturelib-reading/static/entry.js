// Two services for a reader. Like lecturelib-alt-text, it imports nothing.
(() => {
  // The right choice of a vote is the one whose reason starts with "Yes". choices.css colours it.
  function mark({ target: choice }) {
    if (!choice.matches("details.choice")) return;
    const reason = choice.textContent.replace(choice.querySelector("summary").textContent, "");
    choice.classList.toggle("right", /^\W*Yes\b/.test(reason));
  }

  // A notebook without what changes by mere reading: the folds, and the kernel's account of itself.
  function workIn(model) {
    const { cells, metadata } = model.toJSON();
    const { language_info, kernelspec, ...settings } = metadata;
    const written = cells.map((cell) => {
      const { jupyter, collapsed, scrolled, trusted, ...rest } = cell.metadata;
      delete rest["jp-MarkdownHeadingCollapsed"];
      return { ...cell, metadata: rest };
    });
    return JSON.stringify([written, settings, kernelspec?.name]);
  }

  // Until the first real change, there is nothing to save.
  async function keepClean(context) {
    await context.ready;
    const { model } = context;
    const opened = workIn(model);
    function check() {
      if (model.isDisposed || !model.dirty) return;
      if (workIn(model) === opened) model.dirty = false;
      else model.stateChanged.disconnect(checkSoon);
    }
    const checkSoon = () => setTimeout(check);
    model.stateChanged.connect(checkSoon);
    checkSoon();
  }

  function activate(app) {
    addEventListener("toggle", mark, { capture: true });
    const watched = new WeakSet(); // A second view must not take unsaved work for the original.
    app.docRegistry.addWidgetExtension("Notebook", {
      createNew(_panel, context) {
        if (!watched.has(context)) keepClean(context);
        watched.add(context);
      },
    });
  }

  const plugin = { id: "lecturelib-reading:plugin", autoStart: true, activate };
  (window._JUPYTERLAB ??= {})["lecturelib-reading"] = {
    init: () => {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
