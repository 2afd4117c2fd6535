// The scrolling spectrogram. A column is one turn of the firmware: 32 ms, one byte a bin, in decibels above -100 dBFS.

const BINS = 232;
const BIN_HZ = 15.625;
const COLUMNS = 750;
const AXIS_WIDTH = 46;
const MARK_COLOURS = { page: "#7dff9b", other_page: "#c4cbd8", near_miss: "#ffd24d" };
// Level, then red, green and blue.
const RAMP = [[0, 0, 0, 4], [22, 0, 0, 4], [40, 60, 16, 110], [58, 175, 52, 122], [72, 250, 130, 90], [86, 252, 250, 190], [256, 255, 255, 255]];

const PALETTE = Array.from({ length: 256 }, (_, level) => {
  const above = RAMP.findIndex((stop) => stop[0] > level);
  const [low, high] = [RAMP[above - 1], RAMP[above]];
  const share = (level - low[0]) / (high[0] - low[0]);
  return [...[1, 2, 3].map((part) => low[part] + share * (high[part] - low[part])), 255];
});

export class Spectrogram {
  constructor(canvas) {
    this.canvas = canvas;
    this.ring = Object.assign(document.createElement("canvas"), { width: COLUMNS, height: BINS });
    this.end = 0;
    this.marks = [];
  }

  add(first, levels) {
    const context = this.ring.getContext("2d");
    const column = context.createImageData(1, BINS);
    for (this.end = first; (this.end - first) * BINS < levels.length; this.end++) {
      const start = (this.end - first) * BINS;
      for (let bin = 0; bin < BINS; bin++) column.data.set(PALETTE[levels[start + bin]], 4 * (BINS - 1 - bin));
      context.putImageData(column, this.end % COLUMNS, 0);
    }
  }

  draw(stationTones) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    Object.assign(this.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const context = this.canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const step = (width - AXIS_WIDTH) / COLUMNS;
    const split = this.end % COLUMNS;
    context.imageSmoothingQuality = "high";
    for (const turn of [0, 1]) context.drawImage(this.ring, Math.round((turn * COLUMNS - split) * step), 0, Math.ceil(COLUMNS * step), height);

    const y = (hz) => height * (1 - (hz / BIN_HZ + 0.5) / BINS);
    context.fillStyle = "#171b22";
    context.fillRect(width - AXIS_WIDTH, 0, AXIS_WIDTH, height);
    context.font = "11px system-ui, sans-serif";
    context.textBaseline = "middle";
    context.fillStyle = "#9aa4b5";
    for (const hz of [1000, 2000, 3000]) context.fillText(`${hz / 1000} kHz`, width - AXIS_WIDTH + 8, y(hz));
    context.fillStyle = MARK_COLOURS.page;
    for (const hz of stationTones) context.fillRect(width - AXIS_WIDTH, y(hz) - 0.75, 5, 1.5);

    this.marks = this.marks.filter((mark) => mark.column > this.end - COLUMNS);
    context.font = "600 12px system-ui, sans-serif";
    for (const mark of this.marks) this.drawMark(context, mark, (COLUMNS - this.end + mark.column) * step, y);
  }

  drawMark(context, mark, x, y) {
    const colour = MARK_COLOURS[mark.event] ?? "#8fd3ff";
    const top = 5 + 20 * mark.row;
    const width = context.measureText(mark.label).width + 10;
    context.strokeStyle = colour;
    context.lineWidth = 1;
    context.setLineDash([3, 3]);
    context.beginPath();
    context.moveTo(x, top);
    context.lineTo(x, y(0));
    context.stroke();
    context.setLineDash([]);
    context.lineWidth = 1.5;
    for (const hz of mark.tones) {
      context.beginPath();
      context.arc(x, y(hz), 4, 0, 2 * Math.PI);
      context.stroke();
    }
    context.fillStyle = colour;
    const left = Math.max(0, x - width);
    context.fillRect(left, top, width, 17);
    context.fillStyle = "#0e1116";
    context.fillText(mark.label, left + 5, top + 9);
  }
}
