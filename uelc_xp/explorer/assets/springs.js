// A layout by Fruchterman and Reingold (1991). It moves the discs { x, y, r } to about ±1.

function layOut(discs, pairs) {
  const count = discs.length;
  const [x, y, dx, dy, degree] = range(5).map(() => new Float64Array(count));
  for (const pair of pairs) for (const end of pair) degree[end]++;
  for (let k = 0; k < count; k++) {
    [x[k], y[k]] = [Math.sqrt(k) * Math.cos(2.4 * k), Math.sqrt(k) * Math.sin(2.4 * k)];
  }
  const steps = count > 400 ? 120 : 300;
  for (let step = 0; step < steps; step++) {
    for (let a = 0; a < count; a++) {
      [dx[a], dy[a]] = [-0.25 * x[a], -0.4 * y[a]];
      for (let b = 0; b < a; b++) {
        const [right, down] = [x[a] - x[b], y[a] - y[b]];
        const push = 1 / (right * right + down * down + 0.01);
        dx[a] += push * right;
        dy[a] += push * down;
        dx[b] -= push * right;
        dy[b] -= push * down;
      }
    }
    for (const [a, b] of pairs) {
      // A dense core would otherwise collapse to a spot.
      const [right, down] = [x[a] - x[b], y[a] - y[b]];
      const pull = (0.6 * Math.hypot(right, down)) / Math.sqrt(degree[a] * degree[b]);
      dx[a] -= pull * right;
      dy[a] -= pull * down;
      dx[b] += pull * right;
      dy[b] += pull * down;
    }
    const heat = 0.02 + 0.3 * Math.sqrt(count) * (1 - step / steps) ** 3;
    for (let k = 0; k < count; k++) {
      const share = Math.min(0.3, heat / (Math.hypot(dx[k], dy[k]) + 1e-9));
      x[k] += share * dx[k];
      y[k] += share * dy[k];
    }
  }
  const extent = Math.max(...x.map(Math.abs), ...y.map(Math.abs), 1e-9);
  discs.forEach((disc, k) => Object.assign(disc, { x: x[k] / extent, y: y[k] / extent }));
  for (let step = 0; step < 40; step++) pushApart(discs);
}

function pushApart(discs) {
  discs.forEach((a, k) => {
    for (let j = 0; j < k; j++) {
      const b = discs[j];
      const [right, down, wanted] = [a.x - b.x, a.y - b.y, 1.7 * (a.r + b.r)];
      if (Math.abs(right) > wanted || Math.abs(down) > wanted) continue;
      const push = Math.max(wanted / (Math.hypot(right, down) + 1e-9) - 1, 0) / 3;
      [a.x, a.y, b.x, b.y] = [
        a.x + push * right,
        a.y + push * down,
        b.x - push * right,
        b.y - push * down,
      ];
    }
  });
}
