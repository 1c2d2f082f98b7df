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

  const zoomedTo = new Map();
  let openedForPrint = null;

  // Plotly.update sends no relayout event, so the charts of a group do not answer each other.
  function shareZoom(plot, group) {
    plot.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
      zoomedTo.set(group, [...plot.layout.xaxis.range]);
      plots.filter((each) => each.layout && each.dataset.zoomGroup === group).forEach(followZoom);
    });
  }

  function followZoom(plot) {
    const range = zoomedTo.get(plot.dataset.zoomGroup);
    if (range) Plotly.update(plot, plot.inView?.(range, plot.layout.width) ?? {}, { "xaxis.range": [...range] });
  }

  async function draw(plot, width) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    const { traces, inView } = envelopes(data);
    if (inView) {
      const { x, y } = inView(layout.xaxis.range, width);
      traces.forEach((trace, index) => Object.assign(trace, { x: x[index], y: y[index] }));
      plot.inView = inView;
    }
    await Plotly.newPlot(plot, traces, { template, ...layout, width, height: parseInt(plot.style.height) }, config);
    if (plot.dataset.zoomGroup) shareZoom(plot, plot.dataset.zoomGroup);
    followZoom(plot);
  }

  // A chart that is folded away has no width, and is drawn when it gets one.
  async function fit(plot, width = plot.checkVisibility?.() === false ? 0 : plot.clientWidth) {
    if (!width || width === plot.layout?.width) return;
    // A Sankey diagram would slide to its new size, and be printed on the way.
    if (!plot.layout || plot.data[0]?.type === "sankey") await draw(plot, width);
    else await Plotly.relayout(plot, { width });
  }

  function fitAll() {
    if (!openedForPrint) for (const plot of plots) fit(plot);
  }

  function preparePrint() {
    openedForPrint = [...document.querySelectorAll("details.printed:not([open])")];
    for (const details of openedForPrint) details.open = true;
    for (const plot of plots) if (!plot.closest("details:not([open])")) fit(plot, PRINT_WIDTH);
  }

  function endPrint() {
    for (const details of openedForPrint ?? []) details.open = false;
    openedForPrint = null;
    fitAll();
  }

  async function start() {
    for (const plot of plots) {
      await fit(plot);
      // Lets the browser show each chart as it is ready.
      if (!document.hidden) await new Promise((resume) => setTimeout(resume));
    }
    fitAll();
    addEventListener("resize", fitAll);
    document.addEventListener("toggle", fitAll, true);
    document.body.dataset.ready = "true";
  }

  addEventListener("beforeprint", preparePrint);
  addEventListener("afterprint", endPrint);
  start();
})();
