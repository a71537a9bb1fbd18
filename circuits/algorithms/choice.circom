pragma circom 2.1.0;

include "../gadgets/elect.circom";
include "../gadgets/softmax.circom";

// The width of a margin, when the evidence for two classes of a task never differs by more than `maxGap`.
function marginBits(maxGap, soft) {
    return soft && bitLength(maxGap) < minMarginBits() ? minMarginBits() : bitLength(maxGap);
}

// Each task's truth, as a code, and its beliefs: softmax in units of ONE, or else 1 for the top class.
// A task that is not live has no belief. Assumes what Elect does, and that `live` is boolean.
template Believe(tasks, classes, bits, soft) {
    signal input packedLeads[classes - 1][laneWords(tasks, bits + 1)];
    signal input live[tasks];
    signal output truths[tasks];
    signal output beliefs[tasks * classes];

    signal top[tasks][classes];
    signal margins[tasks][classes - 1][bits];
    (top, margins) <== Elect(tasks, classes, bits)(packedLeads);

    signal spread[tasks][classes];
    for (var task = 0; task < tasks; task++) {
        if (soft) spread[task] <== Softmax(classes, bits)(top[task], margins[task]);
        else spread[task] <== top[task];
        var code = 0;
        for (var k = 0; k < classes; k++) {
            beliefs[task * classes + k] <== live[task] * spread[task][k];
            code += (k + 1) * top[task][k];
        }
        truths[task] <== code;
    }
}

// One iteration in which a class's evidence is the sum of its voters' weights. Assumes |weight| <= maxWeight.
template WeightedVote(tasks, workers, classes, maxWeight, soft) {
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
    (truths, beliefs) <== Believe(tasks, classes, bits, soft)(packedLeads, live);

    var certainty = soft ? ONE() : 1;
    signal totals[workers] <== Tally(workers, tasks * classes, tasks * certainty)(cells, beliefs);
    for (var j = 0; j < workers; j++) agreements[j] <== totals[j] * (ONE() \ certainty);
}
