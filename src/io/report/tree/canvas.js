"use strict";
// What the two charts share: a sharp canvas, ranges, ticks and numbers.

const MARGIN = { left: 96, right: 14, top: 14, bottom: 24 };

const figure = (value) => value === null ? "none" : value.toLocaleString("en", { maximumSignificantDigits: 9 });
const seconds = (value) => `${value.toLocaleString("en", { maximumSignificantDigits: 3 })} s`;

/** The lowest and highest of the values that are not null, never equal. */
function rangeOf(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [0, 1];
  return high - low > 1e-9 * Math.abs(high) ? [low, high] : [low, low + Math.max(1, 1e-6 * Math.abs(low))];
}

/** Round values within a range. */
function ticks([low, high], count, leastStep = 0) {
  const rough = (high - low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(leastStep, unit * [1, 2, 5, 10].find((factor) => unit * factor >= rough));
  const first = Math.ceil(low / step);
  return Array.from({ length: count + 1 }, (_, at) => (first + at) * step + 0).filter((tick) => tick <= high);
}

/** Clears a canvas, and maps `across` from left to right and `down` from top to bottom. */
function chart(canvas, across, down) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  const [wide, tall] = [width - MARGIN.left - MARGIN.right, height - MARGIN.top - MARGIN.bottom];
  const x = (value) => MARGIN.left + (wide * (value - across[0])) / (across[1] - across[0]);
  const y = (value) => MARGIN.top + (tall * (value - down[0])) / (down[1] - down[0]);
  const valueAt = (pixel) => across[0] + ((pixel - MARGIN.left) * (across[1] - across[0])) / wide;
  const label = (text, left, top, align, colour = "#5b6672") => {
    Object.assign(pen, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
    pen.fillText(text, left, top);
  };
  const rule = (value) => {
    pen.fillStyle = "#eceff2";
    pen.fillRect(MARGIN.left - 4, y(value), width, 1);
    label(figure(value), MARGIN.left - 10, y(value), "right");
  };
  return { pen, width, height, x, y, valueAt, label, rule };
}
