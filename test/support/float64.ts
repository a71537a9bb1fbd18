// The formulas of docs/inference.md in plain floats, written apart from the integer model.
const sum = (values) => values.reduce((a, b) => a + b, 0);
const indices = (n) => [...Array(n).keys()];

/** `gaps` is each task's smallest lead of its top class over all iterations. Fixed point may differ on a near tie. */
export function referenceInference({ algorithm, classes, iterations }, { rules, workers }) {
  const priors = workers.map(({ prior = 8000 }) => prior / 10_000);
  const votes = indices(rules.taskCount)
    .map((task) =>
      workers.flatMap(({ answers }, j) => (answers?.[task] == null ? [] : [[j, Number(answers[task])]])),
    )
    .map((list) => (list.length >= rules.minAnswers ? list : []));
  const answered = workers.map((_, j) => votes.flat().filter(([worker]) => worker === j).length);
  const start = (j, k, c) => (k === c ? priors[j] : (1 - priors[j]) / (classes - 1));

  let estimates = priors;
  let beliefs = [];
  let truths;
  let agreements;
  const gaps = votes.map(() => Number.POSITIVE_INFINITY);
  for (let round = 0; round < iterations; round++) {
    const normaliser = algorithm === "crh" ? 1 : sum(estimates.map((e, j) => (answered[j] ? 1 - e : 0)));
    const weights = estimates.map((e) => {
      if (algorithm === "mv") return 1;
      return algorithm === "zencrowd"
        ? Math.log((e * (classes - 1)) / (1 - e))
        : Math.max(Math.LN2 / 1024, Math.log(normaliser / (1 - e)));
    });
    const earlier = beliefs;
    const cell = (j, k, c) =>
      2 * start(j, k, c) +
      sum(earlier.map((belief, t) => (votes[t].some(([w, a]) => w === j && a === c) ? belief[k] : 0)));
    const score = (list, k) =>
      algorithm === "dawid-skene"
        ? Math.log(1 + sum(earlier.map((belief) => belief[k]))) +
          sum(list.map(([j, a]) => Math.log(cell(j, k, a) / sum(indices(classes).map((c) => cell(j, k, c))))))
        : sum(list.map(([j, a]) => (a === k ? weights[j] : 0)));

    agreements = workers.map(() => 0);
    beliefs = votes.map(() => indices(classes).map(() => 0));
    truths = votes.map((list, t) => {
      if (list.length === 0) return null;
      if (classes === 0) {
        const total = sum(list.map(([j]) => weights[j]));
        const upTo = (value) => sum(list.map(([j, a]) => (a <= value ? weights[j] : 0)));
        const median = Math.min(...list.map(([, a]) => a).filter((a) => 2 * upTo(a) >= total));
        gaps[t] = Math.min(gaps[t], ...list.map(([, a]) => Math.abs(2 * upTo(a) - total)));
        const tau = Math.max(1, Number(rules.tolerance) + (Math.abs(median) * rules.toleranceBps) / 10_000);
        const truth =
          sum(list.map(([j, a]) => weights[j] * Math.min(Math.max(a, median - tau), median + tau))) / total;
        for (const [j, a] of list) agreements[j] += Math.max(0, 1 - Math.abs(a - truth) / tau);
        return truth;
      }
      const scores = indices(classes).map((k) => score(list, k));
      const [best, second] = scores.toSorted((a, b) => b - a);
      const top = scores.indexOf(best);
      gaps[t] = Math.min(gaps[t], best - second);
      const odds = scores.map((s, k) =>
        algorithm === "zencrowd" || algorithm === "dawid-skene" ? Math.exp(s - best) : Number(k === top),
      );
      beliefs[t] = odds.map((value) => value / sum(odds));
      for (const [j, a] of list) agreements[j] += beliefs[t][a];
      return top;
    });
    estimates = priors.map((p, j) => (agreements[j] + 2 * p) / (answered[j] + 2));
  }
  return { truths, agreements, answered, gaps };
}
