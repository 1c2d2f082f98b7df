"use strict";
// Turns each trace that holds an `envelope` into a band and a line for the times in view.
const envelopes = (() => {
  const PIXELS_PER_POINT = 1.5;

  function decode(values) {
    if (!values?.bdata) return values;
    return new Float32Array(Uint8Array.from(atob(values.bdata), (letter) => letter.charCodeAt(0)).buffer);
  }

  function samplesPerPoint({ times: [, spacing], period }, span, width) {
    const wanted = (span * PIXELS_PER_POINT) / width;
    const covered = period && wanted > period / 5 && spacing < period ? Math.ceil(wanted / period) * period : wanted;
    return Math.max(covered / spacing, 1);
  }

  function thin(envelope, [from, to], width) {
    const { times: [first, spacing, last], mean, low = mean, high = mean } = envelope;
    const group = samplesPerPoint(envelope, to - from, width);
    const view = { x: [], low: [], mean: [], high: [] };
    const pointAt = (time) => Math.floor((time - first) / spacing / group);
    for (let point = Math.max(pointAt(from) - 1, 0); point <= pointAt(to) + 2; point++) {
      const start = Math.round(point * group);
      // A stub at the end joins the point before it.
      const isLast = (point + 1.5) * group >= mean.length;
      const end = isLast ? mean.length : Math.round((point + 1) * group);
      if (start >= end) break;
      let [lowest, sum, highest] = [Infinity, 0, -Infinity];
      for (let index = start; index < end; index++) {
        lowest = Math.min(lowest, low[index]);
        highest = Math.max(highest, high[index]);
        sum += mean[index];
      }
      view.x.push(Math.min(first + (spacing * (start + end - 1)) / 2, last));
      view.low.push(lowest);
      view.mean.push(sum / (end - start));
      view.high.push(highest);
      if (isLast) break;
    }
    return view;
  }

  // Returns the traces to plot, bands first, and a function that gives their data for a range and a width.
  return function envelopes(data) {
    if (!data.length || !data.every((trace) => trace.envelope)) return { traces: data };
    const sources = data.map(({ envelope }) => {
      return { ...envelope, low: decode(envelope.low), mean: decode(envelope.mean), high: decode(envelope.high) };
    });
    const traces = [...sources.map((source) => source.band), ...data.map(({ envelope, ...line }) => line)];
    function inView(range, width) {
      const views = sources.map((source) => thin(source, range, width));
      const around = (there, back) => there.concat([...back].reverse());
      return {
        x: [...views.map((view) => around(view.x, view.x)), ...views.map((view) => view.x)],
        y: [...views.map((view) => around(view.low, view.high)), ...views.map((view) => view.mean)],
      };
    }
    return { traces, inView };
  };
})();
