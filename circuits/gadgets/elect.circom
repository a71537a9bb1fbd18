pragma circom 2.1.0;

include "circomlib/circuits/comparators.circom";
include "lanes.circom";
include "select.circom";

// The first class with the highest lead. A class's lead is its evidence less that of class 0.
function firstHighest(classes, leads) {
    var top = 0;
    var best = 0;
    for (var k = 1; k < classes; k++) {
        if (leads[k - 1] > best) {
            top = k;
            best = leads[k - 1];
        }
    }
    return top;
}

// The top class, one-hot, from the leads of classes 1, 2, ... over class 0. A tie goes to the lowest.
// The rivals are the other classes in order. A margin is the gap to a rival, less 1 if the rival is a
// lower class. Enforces that every margin fits the given bits, and so -2^bits < lead <= 2^bits.
// If it is `fair`, a margin is the whole gap, and `level` marks the rivals that have none. Those are all higher classes.
template Winner(classes, bits, fair) {
    signal input leads[classes - 1];
    signal output top[classes];
    signal output margins[classes - 1][bits];
    signal output level[fair * (classes - 1)];

    // Any other index leaves a negative margin, or a lower class that is level.
    signal index <-- firstHighest(classes, leads);
    signal isTop[classes - 1] <== OneHot(classes - 1)(index);
    var beaten[classes];
    for (var k = classes - 1; k > 0; k--) {
        top[k] <== isTop[k - 1];
        beaten[k - 1] = beaten[k] + isTop[k - 1];
    }
    top[0] <== 1 - beaten[0];

    // beaten[k] says that k is below the top class, so these steps climb from class 0 to the top.
    signal steps[classes - 1];
    var best = 0;
    var previous = 0;
    for (var r = 0; r < classes - 1; r++) {
        steps[r] <== beaten[r] * (leads[r] - previous);
        best += steps[r];
        previous = leads[r];
    }
    for (var r = 0; r < classes - 1; r++) {
        var gap = best - (leads[r] - steps[r]);
        margins[r] <== Bits(bits)(gap - (1 - fair) * beaten[r]);
        if (fair) {
            level[r] <== IsZero()(gap);
            level[r] * beaten[r] === 0;
        }
    }
}

// Winner for every task, from leads packed in signed lanes of bits + 1.
// Assumes that the evidence for two classes of a task differs by less than 2^bits.
template Elect(tasks, classes, bits, fair) {
    var lane = bits + 1;
    var perWord = lanesPerWord(lane);
    var words = laneWords(tasks, lane);
    signal input packedLeads[classes - 1][words];
    signal output top[tasks][classes];
    signal output margins[tasks][classes - 1][bits];
    signal output level[tasks][fair * (classes - 1)];

    // Winner holds each lead to 2^lane possible values, so a word splits in only one way.
    signal leads[tasks][classes - 1];
    var offset = (1 << bits) - 1;
    var offsets = offset * (((1 << (perWord * lane)) - 1) \ ((1 << lane) - 1));
    for (var k = 0; k < classes - 1; k++) {
        for (var word = 0; word < words; word++) {
            var total = 0;
            for (var i = 0; i < perWord && word * perWord + i < tasks; i++) {
                var task = word * perWord + i;
                leads[task][k] <-- (((packedLeads[k][word] + offsets) >> (i * lane)) & ((1 << lane) - 1)) - offset;
                total += leads[task][k] * (1 << (i * lane));
            }
            total === packedLeads[k][word];
        }
    }
    for (var task = 0; task < tasks; task++) {
        (top[task], margins[task], level[task]) <== Winner(classes, bits, fair)(leads[task]);
    }
}
