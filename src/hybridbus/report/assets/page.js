"use strict";
(() => {
  // Pixels between the margins of A4 and of US Letter.
  const PRINT_WIDTH = 680;
  const template = { layout: JSON.parse(document.getElementById("theme").textContent) };
  const plots = [...document.querySelectorAll(".plot")];
  const config = {
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: { scale: 2 },
    showTips: false,
  };

  function shareZoom(plot) {
    const group = plot.dataset.zoomGroup;
    plot.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
      const range = plot.layout.xaxis.range;
      for (const other of plots) {
        // Plotly.update sends no relayout event, so the others do not answer in turn.
        if (other !== plot && other.dataset.zoomGroup === group) Plotly.update(other, {}, { "xaxis.range": [...range] });
      }
    });
  }

  function fit(plot, width) {
    if (width && width !== plot.layout.width) Plotly.relayout(plot, { width });
  }

  async function draw(plot) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    const size = { width: plot.clientWidth || PRINT_WIDTH, height: parseInt(plot.style.height) };
    await Plotly.newPlot(plot, data, { template, ...layout, ...size }, config);
    if (plot.dataset.zoomGroup) shareZoom(plot);
  }

  function followWindowAndPrinter() {
    let folded = null;
    const observer = new ResizeObserver((entries) => {
      if (!folded) for (const { target } of entries) fit(target, target.clientWidth);
    });
    for (const plot of plots) observer.observe(plot);
    addEventListener("beforeprint", () => {
      folded = [...document.querySelectorAll("details:not([open])")];
      for (const details of folded) details.open = true;
      for (const plot of plots) fit(plot, PRINT_WIDTH);
    });
    addEventListener("afterprint", () => {
      for (const details of folded ?? []) details.open = false;
      folded = null;
      for (const plot of plots) fit(plot, plot.clientWidth);
    });
  }

  Promise.all(plots.map(draw)).then(() => {
    followWindowAndPrinter();
    document.body.dataset.ready = "true";
  });
})();
