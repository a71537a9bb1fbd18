pragma circom 2.1.0;

include "../gadgets/elect.circom";
include "../gadgets/softmax.circom";

// The width of a margin, when the evidence for two classes of a task never differs by more than `maxGap`.
function marginBits(maxGap, soft) {
    return soft && bitLength(maxGap) < minMarginBits() ? minMarginBits() : bitLength(maxGap);
}

// What a belief of 1 is written as. The fewer steps it has, the more sums fit a word.
function certaintyOf(classes, soft, fair) {
    if (soft || (fair && classes > 2)) return ONE();
    return fair ? 2 : 1;
}

// Whether the top class is alone, and each class's part of the belief when all that are level with it share that evenly.
// Assumes the outputs of a fair Winner.
template Split(classes, certainty) {
    signal input level[classes - 1];
    signal output isAlone;
    signal output part;

    var rivals = 0;
    for (var r = 0; r < classes - 1; r++) rivals += level[r];
    signal matches[classes - 1];
    if (classes == 2) matches[0] <== rivals;
    else matches <== OneHot(classes - 1)(rivals);
    var alone = 1;
    var shared = 0;
    for (var r = 0; r < classes - 1; r++) {
        alone -= matches[r];
        shared += matches[r] * (certainty \ (r + 2));
    }
    isAlone <== alone;
    part <== shared + alone * certainty;
}

// Each task's truth, as a code, and its beliefs: softmax, or else all in the top class. See certaintyOf for their unit.
// If it is `fair`, classes that tie get the same belief, and the truth is 0.
// A task that is not live has no belief. Assumes what Elect does, and that `live` is boolean.
template Believe(tasks, classes, bits, soft, fair) {
    signal input packedLeads[classes - 1][laneWords(tasks, bits + 1)];
    signal input live[tasks];
    signal output truths[tasks];
    signal output beliefs[tasks * classes];

    signal top[tasks][classes];
    signal margins[tasks][classes - 1][bits];
    signal level[tasks][fair * (classes - 1)];
    (top, margins, level) <== Elect(tasks, classes, bits, fair)(packedLeads);

    signal spread[tasks][classes];
    signal isAlone[fair * tasks];
    signal parts[fair * tasks];
    signal liveParts[fair * (1 - soft) * tasks];
    for (var task = 0; task < tasks; task++) {
        var scale = live[task];
        if (fair) (isAlone[task], parts[task]) <== Split(classes, certaintyOf(classes, soft, fair))(level[task]);
        if (soft) {
            spread[task] <== Softmax(classes, bits)(top[task], margins[task]);
        } else if (fair) {
            // A level rival is above the top class, so rival k - 1 is class k.
            spread[task][0] <== top[task][0];
            for (var k = 1; k < classes; k++) spread[task][k] <== top[task][k] + level[task][k - 1];
            liveParts[task] <== live[task] * parts[task];
            scale = liveParts[task];
        } else {
            spread[task] <== top[task];
        }
        var code = 0;
        for (var k = 0; k < classes; k++) {
            beliefs[task * classes + k] <== scale * spread[task][k];
            code += (k + 1) * top[task][k];
        }
        if (fair) truths[task] <== isAlone[task] * code;
        else truths[task] <== code;
    }
    _ <== parts;
}

// One iteration in which a class's evidence is the sum of its voters' weights. Assumes |weight| <= maxWeight.
template WeightedVote(tasks, workers, classes, maxWeight, soft, fair) {
    var bits = marginBits(workers * maxWeight, soft);
    signal input cells[workers][tasks * classes];
    signal input live[tasks];
    signal input weights[workers];
    signal output truths[tasks];
    signal output agreements[workers];

    component leads[classes - 1];
    signal packedLeads[classes - 1][laneWords(tasks, bits + 1)];
    for (var k = 1; k < classes; k++) {
        leads[k - 1] = PackedDots(tasks, workers, bits + 1);
        for (var task = 0; task < tasks; task++) {
            for (var j = 0; j < workers; j++) {
                leads[k - 1].cells[task][j] <== cells[j][task * classes + k] - cells[j][task * classes];
            }
        }
        leads[k - 1].weights <== weights;
        packedLeads[k - 1] <== leads[k - 1].out;
    }

    signal beliefs[tasks * classes];
    (truths, beliefs) <== Believe(tasks, classes, bits, soft, fair)(packedLeads, live);

    var certainty = certaintyOf(classes, soft, fair);
    signal totals[workers] <== Tally(workers, tasks * classes, tasks * certainty)(cells, beliefs);
    for (var j = 0; j < workers; j++) agreements[j] <== totals[j] * (ONE() \ certainty);
}
