// The points that the page holds. A point is its flat position in row-major order.
"use strict";

class Points {
  constructor({ dims, inputs, results, status, statuses, digits, policies, tradeOff }) {
    Object.assign(this, { digits, policies, tradeOff });
    this.dims = dims;
    this.strides = dims.map((_, dim) => dims.slice(dim + 1).reduce((n, { size }) => n * size, 1));
    this.inputs = inputs.map((input) => ({
      ...input,
      // Labels stand at 0, 1, ... on an axis.
      values: input.labels ? range(input.labels.length) : unpack(input.values),
    }));
    // With all the dimensions as its own, a result can stand on an axis as an input does.
    const whole = { dims: range(dims.length), isResult: true };
    this.results = results.map((result) => ({ ...result, ...whole, values: unpack(result.values) }));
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
    if (input.isResult) return formatNumber(value, input.isMain ? this.digits : undefined);
    return input.labels ? input.labels[value] : formatInput(value);
  }

  /** The input that names the positions along a dimension. */
  inputAlong(dim) {
    const along = this.inputs.filter(({ dims }) => dims.length === 1 && dims[0] === dim);
    return along.find(({ labels }) => labels) ?? along.find(({ name }) => name === this.dims[dim].name);
  }

  /** The policy of a point of a replay. */
  policy(point) {
    const { dim, colours } = this.policies;
    return { name: this.text(this.inputAlong(dim), point), colour: colours[this.position(point, dim)] };
  }

  describe(inputs, point) {
    return inputs.map((input) => `${input.name} = ${this.text(input, point)}`);
  }

  statusName(point) {
    return this.statuses[this.status[point]]?.name ?? "past the last plan of its curve";
  }

  /** The one of `candidates` that is closest to `point`, with each input scaled to its range. */
  nearest(point, candidates) {
    const distances = new Float64Array(candidates.length);
    // A row number says nothing of how alike two points are, unless it is all there is.
    const telling = this.inputs.filter((input) => !input.isRowNumber || input.dims[0] === this.tradeOff?.dim);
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
