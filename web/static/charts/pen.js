// Drawing in a plot's own units. An `ink` is the name of a colour in base.css.

export const colour = (ink) => getComputedStyle(document.documentElement).getPropertyValue(`--${ink}`);

export const font = (sizePx, weight = 400) => `${weight} ${sizePx}px ${colour("font")}`;

const LABEL_PX = 13;

/** `own` is the scale of its heights, and `bbox` the part of the plot that it draws in. */
export function makePen(plot, own = "y", bbox = plot.bbox) {
  const { ctx } = plot;
  const ratio = uPlot.pxRatio;
  const left = (x) => plot.valToPos(x, "x", true);
  const top = (y, scale = own) => plot.valToPos(y, scale, true);
  const labelled = [];

  function trace(xs, ys, scale) {
    ctx.beginPath();
    xs.forEach((x, index) => {
      if (ys[index] === null) return;
      ctx[index && ys[index - 1] !== null ? "lineTo" : "moveTo"](left(x), top(ys[index], scale));
    });
  }

  function fillPath(ink, alpha = 1) {
    Object.assign(ctx, { fillStyle: colour(ink), globalAlpha: alpha }).fill();
    ctx.globalAlpha = 1;
  }

  return {
    /** Calls `paint` with a pen on another scale, which stays between two shares of the height, counted from the top. */
    within(scale, [from, to], paint) {
      const box = { ...bbox, top: bbox.top + from * bbox.height, height: (to - from) * bbox.height };
      ctx.save();
      ctx.beginPath();
      ctx.rect(box.left, box.top, box.width, box.height);
      ctx.clip();
      paint(makePen(plot, scale, box));
      ctx.restore();
    },

    /** A null breaks the line. */
    line(xs, ys, ink, { width = 1.75, dashed = false, scale } = {}) {
      trace(xs, ys, scale);
      ctx.setLineDash(dashed ? [6 * ratio, 5 * ratio] : []);
      Object.assign(ctx, { strokeStyle: colour(ink), lineWidth: width * ratio, lineJoin: "round" }).stroke();
    },

    area(xs, ys, ink, alpha) {
      trace(xs, ys);
      fillPath(ink, alpha);
    },

    band(from, to, ink, alpha) {
      ctx.beginPath();
      ctx.rect(left(from), bbox.top, Math.max(left(to) - left(from), 2 * ratio), bbox.height);
      fillPath(ink, alpha);
    },

    points(xs, ys, ink, radius = 4) {
      xs.forEach((x, index) => {
        ctx.beginPath();
        ctx.arc(left(x), top(ys[index]), radius * ratio, 0, 2 * Math.PI);
        fillPath(ink);
      });
    },

    /** Text above a point, unless it would cover an earlier label. */
    label(text, x, y, ink, weight) {
      ctx.font = font(LABEL_PX * ratio, weight);
      const [half, height] = [ctx.measureText(text).width / 2 + 3 * ratio, (LABEL_PX + 2) * ratio];
      const middle = Math.min(Math.max(left(x), bbox.left + half), bbox.left + bbox.width - half);
      const bottom = Math.max(top(y) - 4 * ratio, bbox.top + height);
      const covers = (other) =>
        Math.abs(other.middle - middle) < other.half + half && Math.abs(other.bottom - bottom) < height;
      if (labelled.some(covers)) return;
      labelled.push({ middle, bottom, half });
      Object.assign(ctx, { textAlign: "center", textBaseline: "bottom", fillStyle: colour(ink) });
      ctx.setLineDash([]);
      Object.assign(ctx, { strokeStyle: colour("surface"), lineWidth: 3 * ratio }).strokeText(text, middle, bottom);
      ctx.fillText(text, middle, bottom);
    },
  };
}
