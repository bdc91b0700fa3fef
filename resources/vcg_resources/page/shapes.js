// Draws packed shapes, text and finished frames on a canvas, as the application's painter does.
/* exported project, drawShape, drawSymbol, drawText, drawFrame, startDrawing, trace */

/** Apply a 3×4 matrix to a point; the result is right, down and towards the viewer. */
function project(matrix, [x, y, z]) {
  return matrix.map((row) => row[0] * x + row[1] * y + row[2] * z + row[3]);
}

function inPixels(step) {
  return [[step, 0, 0, 0], [0, step, 0, 0], [0, 0, step, 0]];
}

/** Give a canvas as many pixels as the screen has for it, and return its cleared context. */
function startDrawing(canvas, width, height) {
  const scale = (devicePixelRatio * canvas.clientWidth) / width;
  canvas.width = Math.round(width * scale);
  canvas.height = Math.round(height * scale);
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.lineJoin = "round";
  return pen;
}

/** Split a packed row into its points, each with its place on screen and its colour. */
function unpack(drawings, row, stride, matrix) {
  const values = drawings.rows[row];
  const points = [];
  for (let at = 0; at < values.length; at += stride) {
    const own = values.slice(at, at + stride);
    points.push({ at: project(matrix, own), color: drawings.colors[own[3]], more: own.slice(4) });
  }
  return points;
}

function trace(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

/** Draw each stretch of one colour as one line. A point without a colour is a gap. */
function drawLine(pen, points, [width, dashes], tint) {
  pen.lineWidth = width;
  pen.setLineDash(dashes.map((length) => length * Math.max(width, 1)));
  for (let first = 0, last = 1; last < points.length; last += 1) {
    const color = points[first].color;
    if (!color || !points[last].color) {
      first = last;
    } else if (!points[last + 1]?.color || (!tint && points[last].color !== color)) {
      pen.strokeStyle = tint ?? color;
      pen.lineCap = !tint && !dashes.length && color.endsWith("ff") ? "round" : "butt";
      trace(pen, points.slice(first, last + 1).map((point) => point.at));
      pen.stroke();
      first = last;
    }
  }
  pen.setLineDash([]);
}

function drawSymbol(pen, corners, name, [x, y], size, angle = 0) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(angle);
  pen.scale(size, size);
  trace(pen, corners[name] ?? []);
  if (name === "cross") {
    pen.rect(-0.6, -0.12, 1.2, 0.24);
    pen.rect(-0.12, -0.6, 0.24, 1.2);
  } else if (!corners[name]) {
    pen.arc(0, 0, 0.5, 0, 2 * Math.PI);
    if (name === "ring") pen.arc(0, 0, 0.33, 2 * Math.PI, 0, true);
  }
  pen.fill();
  pen.restore();
}

function drawMarks(pen, drawings, marks, name, matrix) {
  const turning = matrix.map((row) => [...row.slice(0, 3), 0]);
  for (const { at, color, more: [size, ...towards] } of marks) {
    const [right, down] = project(turning, towards);
    if (color && (name !== "arrow" || right || down)) {
      pen.fillStyle = color;
      drawSymbol(pen, drawings.symbols, name, at, size / 10, Math.atan2(down, right));
    }
  }
}

function drawPatches(pen, points, cornerCount) {
  const patches = [];
  while (points.length) patches.push(points.splice(-cornerCount));
  const nearness = (patch) => patch.reduce((sum, point) => sum + point.at[2], 0);
  for (const patch of patches.sort((one, other) => nearness(one) - nearness(other))) {
    if (patch.every((point) => point.color)) {
      pen.fillStyle = patch[0].color;
      trace(pen, patch.map((point) => point.at));
      pen.fill();
    }
  }
}

/** Draw the shape with this number; `matrix` maps its whole-number points to pixels. */
function drawShape(pen, drawings, number, matrix, tint) {
  const { kind, style, rows } = drawings.shapes[number];
  for (const row of rows) {
    const points = unpack(drawings, row, kind === "marks" ? 8 : 4, matrix);
    if (kind === "lines") drawLine(pen, points, style, tint);
    else if (kind === "marks") drawMarks(pen, drawings, points, style, matrix);
    else drawPatches(pen, points, style);
  }
}

/**
 * Draw a text inside an area of this size. With a list of the `taken` boxes, it steps aside from
 * them by one of the `moves`, or is left out.
 */
function drawText(pen, [width, height], text, taken = [], moves = [[0, 0]]) {
  const [x, y, words, color, [anchorX, anchorY] = [0.5, 0.5], size = 11, bold = false] = text;
  pen.font = `${bold ? "bold " : ""}${size}px system-ui, sans-serif`;
  const [wide, tall] = [pen.measureText(words).width, 1.2 * size];
  for (const [right, down] of moves) {
    const left = Math.max(Math.min(x + right - anchorX * wide, width - wide - 5), 5);
    const top = Math.max(Math.min(y + down - anchorY * tall, height - tall), 0);
    const covers = ([l, t, r, b]) => left < r + 2 && l < left + wide + 2 && top < b && t < top + tall;
    if (!taken.some(covers)) {
      taken.push([left, top, left + wide, top + tall]);
      pen.fillStyle = color;
      pen.textBaseline = "middle";
      pen.fillText(words, left, top + tall / 2);
      return;
    }
  }
}

/** Draw a frame that the application laid out; `drawScene` fills in its moving part. */
function drawFrame(canvas, drawings, frame, drawScene) {
  const pen = startDrawing(canvas, ...frame.size);
  for (const { shape, matrix, clip } of frame.items) {
    pen.save();
    pen.beginPath();
    pen.rect(...(clip ?? [0, 0, ...frame.size]));
    pen.clip();
    if (matrix) drawScene(pen, matrix);
    else drawShape(pen, drawings, shape, inPixels(drawings.pixelStep));
    pen.restore();
  }
  for (const text of frame.texts) drawText(pen, frame.size, text);
  return pen;
}
