"use strict";
(() => {
  // Pixels between the margins of A4 and of US Letter.
  const PRINT_WIDTH = 680;
  const template = { layout: JSON.parse(document.getElementById("theme").textContent) };
  const plots = [...document.querySelectorAll(".plot")];
  const config = {
    displaylogo: false,
    doubleClick: "reset",
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: { scale: 2 },
    showTips: false,
  };

  // Plotly.update sends no relayout event, so the charts of a group do not answer each other.
  function shareZoom(plot) {
    plot.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
      const range = [...plot.layout.xaxis.range];
      for (const other of plots.filter((each) => each.dataset.zoomGroup === plot.dataset.zoomGroup)) {
        Plotly.update(other, other.inView?.(range, other.layout.width) ?? {}, { "xaxis.range": [...range] });
      }
    });
  }

  function fit(plot, width) {
    if (width && width !== plot.layout.width) Plotly.relayout(plot, { width });
  }

  async function draw(plot) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    const size = { width: plot.clientWidth || PRINT_WIDTH, height: parseInt(plot.style.height) };
    const { traces, inView } = envelopes(data);
    if (inView) {
      const { x, y } = inView(layout.xaxis.range, size.width);
      traces.forEach((trace, index) => Object.assign(trace, { x: x[index], y: y[index] }));
      plot.inView = inView;
    }
    await Plotly.newPlot(plot, traces, { template, ...layout, ...size }, config);
    if (plot.dataset.zoomGroup) shareZoom(plot);
  }

  function followWindowAndPrinter() {
    let folded = null;
    const observer = new ResizeObserver((entries) => {
      if (!folded) for (const { target } of entries) fit(target, target.clientWidth);
    });
    for (const plot of plots) observer.observe(plot);
    addEventListener("beforeprint", () => {
      folded = [...document.querySelectorAll("details.printed:not([open])")];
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
