pragma circom 2.1.0;

include "../gadgets/gold.circom";
include "../gadgets/trust.circom";
include "choice.circom";

// This algorithm's number in a shape.
function KAPPA() {
    return 5;
}

// Kappa's agreements are not sums over tasks, so it keeps all that it learns from in one tally. That holds, in order:
//
//   each worker's answers of each class;
//   with gold, the same over the gold tasks, and then the sums of their known beliefs;
//   for each iteration, the sums of its beliefs, and then the number of tasks that each class won.
//
// Each entry depends only on those before it, so a sequence of shards proves them by induction.
function beliefSumCount(workers, classes) {
    return workers * (1 + classes);
}

function kappaIterationAt(i, workers, classes, gold) {
    var sums = beliefSumCount(workers, classes);
    return workers * classes + gold * (workers * classes + sums) + i * (sums + classes);
}

// Each worker's answers of each class, among the tasks that are marked. Assumes that all inputs are boolean.
template ClassCounts(tasks, workers, classes) {
    signal input cells[workers][tasks * classes];
    signal input marked[tasks];
    signal input votes[workers]; // 0 for the gold's seat
    signal output counts[workers * classes];

    var byBallot[workers * classes][tasks];
    for (var b = 0; b < workers * classes; b++) {
        for (var task = 0; task < tasks; task++) byBallot[b][task] = cells[b \ classes][task * classes + b % classes];
    }
    signal all[workers * classes] <== Tally(workers * classes, tasks, tasks)(byBallot, marked);
    for (var b = 0; b < workers * classes; b++) counts[b] <== all[b] * votes[b \ classes];
}

// For each worker, the belief in its answers, and then the belief in each class, summed over its tasks.
// Assumes the outputs of Openings, and beliefs from 0 to `certainty`.
template BeliefSums(tasks, workers, classes, certainty) {
    signal input cells[workers][tasks * classes];
    signal input given[workers][tasks];
    signal input beliefs[tasks * classes];
    signal input votes[workers];
    signal output sums[beliefSumCount(workers, classes)];

    signal columns[1 + classes][workers];
    columns[0] <== Tally(workers, tasks * classes, tasks * certainty)(cells, beliefs);
    for (var k = 0; k < classes; k++) {
        var belief[tasks];
        for (var task = 0; task < tasks; task++) belief[task] = beliefs[task * classes + k];
        columns[1 + k] <== Tally(workers, tasks, tasks * certainty)(given, belief);
    }
    for (var j = 0; j < workers; j++) {
        for (var c = 0; c <= classes; c++) sums[j * (1 + classes) + c] <== columns[c][j] * votes[j];
    }
}

// Chance for every worker, from the outputs of ClassCounts and of BeliefSums.
template Chances(horizon, workers, classes, certainty) {
    signal input counts[workers * classes];
    signal input sums[beliefSumCount(workers, classes)];
    signal output above[workers];
    signal output room[workers];

    var scale = ONE() \ certainty;
    for (var j = 0; j < workers; j++) {
        var own[classes];
        var beliefs[classes];
        for (var k = 0; k < classes; k++) {
            own[k] = counts[j * classes + k];
            beliefs[k] = scale * sums[j * (1 + classes) + 1 + k];
        }
        (above[j], room[j]) <== Chance(horizon, classes)(own, scale * sums[j * (1 + classes)], beliefs);
    }
}

// One iteration's truths and beliefs. A class's evidence is the log of its share, plus its voters' weights for it.
// Assumes that each of those is from 0 to `most`. A task that is not open has no belief, and its truth is 0.
template HabitVote(tasks, workers, classes, most, fair) {
    var bits = marginBits((workers + 1) * most, 1);
    var words = laneWords(tasks, bits + 1);
    signal input cells[workers][tasks * classes];
    signal input open[tasks];
    signal input weights[workers][classes];
    signal input logShares[classes];
    signal output truths[tasks];
    signal output beliefs[tasks * classes];

    signal evidence[classes][words];
    var leads[classes - 1][words];
    for (var k = 0; k < classes; k++) {
        var ballots[tasks][workers + 1];
        var forClass[workers + 1];
        for (var j = 0; j <= workers; j++) {
            if (j < workers) forClass[j] = weights[j][k];
            else forClass[j] = logShares[k];
            for (var task = 0; task < tasks; task++) {
                if (j < workers) ballots[task][j] = cells[j][task * classes + k];
                else ballots[task][j] = 1;
            }
        }
        evidence[k] <== PackedDots(tasks, workers + 1, bits + 1)(ballots, forClass);
        for (var word = 0; k > 0 && word < words; word++) leads[k - 1][word] = evidence[k][word] - evidence[0][word];
    }
    signal codes[tasks];
    (codes, beliefs) <== Believe(tasks, classes, bits, 1, fair)(leads, open);
    for (var task = 0; task < tasks; task++) truths[task] <== open[task] * codes[task];
}

// Before anything is learnt, each of a worker's answers weighs log(1 + l * start / (1 - start)).
// Assumes a prior in range.
template Start(classes) {
    var bits = bitLength(classes * classes * ONE());
    signal input prior;
    signal output start <== NonNegative(bits)(classes * prior - ONE());
    signal logWhole <== Log2(bits)((classes - 1) * (ONE() + start));
    signal logPart <== Log2(bits)((classes - 1) * ONE() - start);
    signal output weight <== logWhole - logPart;
}

// Every iteration of kappa: each task's truth as a code, each worker's tasks answered here and its final agreement,
// and the tally over these tasks. A shard learns from the `claimed` tally of the whole request, and so gives the
// whole request's agreements. A whole run learns from its own. `horizon` bounds the tasks behind that tally.
// Assumes the outputs of Openings, priors in range, and 1 <= minAnswers <= workers.
template Kappa(tasks, workers, classes, iterations, horizon, isShard, gold, fair) {
    assert(classes >= 2);
    var ballots = workers * classes;
    var sumCount = beliefSumCount(workers, classes);
    var size = kappaIterationAt(iterations, workers, classes, gold);
    signal input cells[workers][tasks * classes];
    signal input given[workers][tasks];
    signal input answerCounts[tasks];
    signal input priors[workers];
    signal input minAnswers;
    signal input claimed[size];
    signal output truths[tasks];
    signal output answered[workers];
    signal output agreements[workers];
    signal output tally[size];
    _ <== claimed;

    // 1. Set the gold's seat apart. With none, every sum below is as it would be with no gold.
    signal isGold[gold * workers];
    signal sheet[gold * tasks * classes];
    if (gold) (isGold, sheet) <== GoldSeat(workers, tasks * classes)(priors, cells);
    var votes[workers];
    for (var j = 0; j < workers; j++) {
        votes[j] = 1;
        if (gold) votes[j] = 1 - isGold[j];
    }

    // 2. A task with enough answers is live. A live task is known if the gold has it, and is otherwise open.
    signal live[tasks];
    signal knownCells[gold * tasks * classes];
    var known[tasks];
    var knownCodes[tasks];
    var open[tasks];
    for (var task = 0; task < tasks; task++) {
        var count = answerCounts[task];
        for (var k = 0; k < gold * classes; k++) count -= sheet[task * classes + k];
        live[task] <== AtLeast(bitLength(workers))(count, minAnswers);
        for (var k = 0; k < gold * classes; k++) {
            knownCells[task * classes + k] <== live[task] * sheet[task * classes + k];
            known[task] += knownCells[task * classes + k];
            knownCodes[task] += (k + 1) * knownCells[task * classes + k];
        }
        open[task] = live[task] - known[task];
    }

    // 3. Count what no iteration changes: the workers' habits, and how they did on the gold.
    signal countsHere[ballots] <== ClassCounts(tasks, workers, classes)(cells, live, votes);
    for (var b = 0; b < ballots; b++) tally[b] <== countsHere[b];
    if (gold) {
        signal goldCounts[ballots] <== ClassCounts(tasks, workers, classes)(cells, known, votes);
        signal goldSums[sumCount] <== BeliefSums(tasks, workers, classes, 1)(cells, given, knownCells, votes);
        for (var b = 0; b < ballots; b++) tally[ballots + b] <== goldCounts[b];
        for (var n = 0; n < sumCount; n++) tally[2 * ballots + n] <== goldSums[n];
    }
    var learnt[size];
    for (var n = 0; n < kappaIterationAt(0, workers, classes, gold); n++) {
        if (isShard) learnt[n] = claimed[n];
        else learnt[n] = tally[n];
    }
    var counts[ballots];
    var sums[sumCount];
    signal goldAbove[gold * workers];
    signal goldRoom[gold * workers];
    if (gold) {
        for (var b = 0; b < ballots; b++) counts[b] = learnt[ballots + b];
        for (var n = 0; n < sumCount; n++) sums[n] = learnt[2 * ballots + n];
        (goldAbove, goldRoom) <== Chances(horizon, workers, classes, 1)(counts, sums);
        _ <== goldAbove;
        _ <== goldRoom;
    }
    var habits[workers][classes];
    for (var b = 0; b < ballots; b++) {
        counts[b] = learnt[b];
        habits[b \ classes][b % classes] = learnt[b];
    }

    // 4. Iterate. Each pass believes, sums its beliefs, and sets the weights and the shares of the next.
    signal starts[workers];
    signal firstWeights[workers];
    var weights[workers][classes];
    var logShares[classes];
    var before[workers];
    for (var j = 0; j < workers; j++) {
        (starts[j], firstWeights[j]) <== Start(classes)(priors[j]);
        for (var k = 0; k < classes; k++) weights[j][k] = firstWeights[j];
    }
    _ <== starts;
    signal codes[iterations][tasks];
    signal guesses[iterations][tasks * classes];
    signal sumsHere[iterations][sumCount];
    signal winners[iterations][tasks][classes];
    signal above[iterations][workers];
    signal room[iterations][workers];
    signal trusts[iterations - 1][workers];
    signal penalties[gold * (iterations - 1)][workers];
    signal left[gold * (iterations - 1)][workers];
    signal nextWeights[iterations - 1][workers][classes];
    signal nextLogShares[iterations - 1][classes];
    for (var i = 0; i < iterations; i++) {
        var at = kappaIterationAt(i, workers, classes, gold);
        (codes[i], guesses[i]) <== HabitVote(tasks, workers, classes, weightBits(horizon, classes) * LOG_ONE(), fair)(
            cells, open, weights, logShares
        );
        var beliefs[tasks * classes] = guesses[i];
        for (var n = 0; n < gold * tasks * classes; n++) beliefs[n] += ONE() * knownCells[n];
        sumsHere[i] <== BeliefSums(tasks, workers, classes, ONE())(cells, given, beliefs, votes);
        for (var n = 0; n < sumCount; n++) tally[at + n] <== sumsHere[i][n];
        var wins[classes];
        for (var task = 0; task < tasks; task++) {
            winners[i][task] <== OneHot(classes)(codes[i][task] + knownCodes[task]);
            for (var k = 0; k < classes; k++) wins[k] += winners[i][task][k];
        }
        for (var k = 0; k < classes; k++) tally[at + sumCount + k] <== wins[k];

        for (var n = at; n < at + sumCount + classes; n++) {
            if (isShard) learnt[n] = claimed[n];
            else learnt[n] = tally[n];
            if (n < at + sumCount) sums[n - at] = learnt[n];
        }
        (above[i], room[i]) <== Chances(horizon, workers, classes, ONE())(counts, sums);
        for (var j = 0; i < iterations - 1 && j < workers; j++) {
            trusts[i][j] <== Trust(horizon, classes)(above[i][j], room[i][j], starts[j]);
            var trust = trusts[i][j];
            if (gold) {
                (penalties[i][j], left[i][j]) <== Penalise(horizon)(trust, goldAbove[j], goldRoom[j], before[j]);
                before[j] = penalties[i][j];
                trust = left[i][j];
            }
            nextWeights[i][j] <== HabitWeights(horizon, classes)(trust, habits[j]);
            weights[j] = nextWeights[i][j];
        }
        for (var k = 0; i < iterations - 1 && k < classes; k++) {
            nextLogShares[i][k] <== Log2(weightBits(horizon, classes))(1 + learnt[at + sumCount + k]);
            logShares[k] = nextLogShares[i][k];
        }
    }
    _ <== penalties;

    // 5. Score each worker by its skill in the last iteration.
    for (var task = 0; task < tasks; task++) truths[task] <== codes[iterations - 1][task] + knownCodes[task];
    for (var j = 0; j < workers; j++) {
        var here = 0;
        var all = 0;
        for (var k = 0; k < classes; k++) {
            here += countsHere[j * classes + k];
            all += habits[j][k];
        }
        answered[j] <== here;
        agreements[j] <== Skill(horizon, classes)(all, above[iterations - 1][j], room[iterations - 1][j]);
    }
}
