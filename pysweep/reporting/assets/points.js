// The points that the page holds. A point is its flat position in row-major order.
"use strict";

class Points {
  constructor({ dims, inputs, results, status, statuses }) {
    this.dims = dims;
    this.strides = dims.map((_, dim) => dims.slice(dim + 1).reduce((n, { size }) => n * size, 1));
    this.inputs = inputs.map((input) => ({
      ...input,
      // Labels stand at 0, 1, ... on an axis.
      values: input.labels ? range(input.labels.length) : unpack(input.values),
    }));
    this.results = results.map((result) => ({ ...result, values: unpack(result.values) }));
    this.status = unpack(status);
    this.statuses = statuses;
  }

  position(point, dim) {
    return Math.floor(point / this.strides[dim]) % this.dims[dim].size;
  }

  moved(point, dim, position) {
    return point + (position - this.position(point, dim)) * this.strides[dim];
  }

  /** Every point that differs from `point` along `dims` only; the last of them runs fastest. */
  through(point, dims) {
    return dims.reduce(
      (found, dim) => found.flatMap((start) => range(this.dims[dim].size).map((at) => this.moved(start, dim, at))),
      [point],
    );
  }

  value(input, point) {
    const flat = input.dims.reduce((sum, dim) => sum * this.dims[dim].size + this.position(point, dim), 0);
    return input.values[flat];
  }

  text(input, point) {
    const value = this.value(input, point);
    return input.labels ? input.labels[value] : formatNumber(value);
  }

  describe(inputs, point) {
    return inputs.map((input) => `${input.name} = ${this.text(input, point)}`);
  }

  statusName(point) {
    return this.statuses[this.status[point]].name;
  }

  /** The one of `candidates` that is closest to `point`, with each input scaled to its range. */
  nearest(point, candidates) {
    const distances = new Float64Array(candidates.length);
    // A row number says nothing of how alike two points are, unless it is all there is.
    const telling = this.inputs.filter((input) => !input.isRowNumber);
    for (const input of telling.length ? telling : this.inputs) {
      const scale = input.logarithmic ? Math.log : (value) => value;
      const [low, high] = extent(input.values).map(scale);
      const own = scale(this.value(input, point));
      candidates.forEach((candidate, index) => {
        const step = scale(this.value(input, candidate)) - own;
        distances[index] += input.labels ? Number(step !== 0) : (step / (high - low)) ** 2 || 0;
      });
    }
    return candidates[distances.indexOf(extent(distances)[0])];
  }
}

/** The lowest and the highest of `values`, NaN aside. */
function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}
