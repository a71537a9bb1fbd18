pragma circom 2.1.0;

include "../gadgets/arithmetic.circom";
include "../gadgets/openings.circom";
include "../gadgets/units.circom";
include "float.circom";

// One task by the paper's product formula. A worker's factor for a class is its `hit` if it gave that
// class, its `miss` if it gave another, and 1 if it skipped. Assumes the cells of Answer.
template FloatTask(workers, classes, w) {
    signal input cells[workers][classes];
    signal input hits[workers][2];
    signal input misses[workers][2];
    signal output top;
    signal output beliefs[classes][2];

    var one[2] = [1 << (w - 1), 1 - w];
    signal ifGiven[workers][2];
    signal factors[classes][workers][2];
    for (var j = 0; j < workers; j++) {
        var given = 0;
        for (var k = 0; k < classes; k++) given += cells[j][k];
        for (var i = 0; i < 2; i++) {
            ifGiven[j][i] <== one[i] + given * (misses[j][i] - one[i]);
            for (var k = 0; k < classes; k++) factors[k][j][i] <== ifGiven[j][i] + cells[j][k] * (hits[j][i] - misses[j][i]);
        }
    }

    signal products[classes][workers][2];
    signal totals[classes][2];
    signal beats[classes];
    signal best[classes][2];
    signal leader[classes];
    for (var k = 0; k < classes; k++) {
        products[k][0] <== factors[k][0];
        for (var j = 1; j < workers; j++) products[k][j] <== FloatMul(w)(products[k][j - 1], factors[k][j]);
        if (k == 0) {
            totals[k] <== products[k][workers - 1];
            beats[k] <== 1;
            best[k] <== products[k][workers - 1];
            leader[k] <== 0;
        } else {
            totals[k] <== FloatAdd(w)(totals[k - 1], products[k][workers - 1]);
            beats[k] <== FloatLess(w)(best[k - 1], products[k][workers - 1]);
            for (var i = 0; i < 2; i++) best[k][i] <== best[k - 1][i] + beats[k] * (products[k][workers - 1][i] - best[k - 1][i]);
            leader[k] <== leader[k - 1] + beats[k] * (k - leader[k - 1]);
        }
    }
    top <== leader[classes - 1];
    for (var k = 0; k < classes; k++) beliefs[k] <== FloatDiv(w)(products[k][workers - 1], totals[classes - 1]);
}

// One iteration of ZenCrowd in floats, over the same commitments as Inference: a cross-check of the
// logarithmic circuit, and the benchmark's baseline. An unanswered task comes out as class 0.
template FloatZenCrowd(tasks, workers, classes, w) {
    assert(ONE() * (classes - 1) < 1 << w);
    signal input priors[workers];
    signal input tags[workers];
    signal input salts[workers];
    signal input words[workers][sheetWords(tasks, classes, 0)];
    signal output truths[tasks];
    signal output agreements[workers][2];
    signal output commitments[workers];

    signal cells[workers][tasks * classes];
    (commitments, cells, _, _, _) <== Openings(tasks, workers, classes, 0)(tasks, 0, tags, salts, words);

    signal whole[2] <== FloatFromInteger(w)(ONE());
    signal spread[2] <== FloatFromInteger(w)(ONE() * (classes - 1));
    signal hits[workers][2];
    signal misses[workers][2];
    for (var j = 0; j < workers; j++) {
        Between(MIN_PRIOR(), ONE() - MIN_PRIOR())(priors[j]);
        hits[j] <== FloatDiv(w)(FloatFromInteger(w)(priors[j]), whole);
        misses[j] <== FloatDiv(w)(FloatFromInteger(w)(ONE() - priors[j]), spread);
    }

    component perTask[tasks];
    signal picked[tasks][workers][classes][2];
    signal sums[tasks][workers][2];
    for (var task = 0; task < tasks; task++) {
        perTask[task] = FloatTask(workers, classes, w);
        perTask[task].hits <== hits;
        perTask[task].misses <== misses;
        for (var j = 0; j < workers; j++) {
            for (var k = 0; k < classes; k++) perTask[task].cells[j][k] <== cells[j][task * classes + k];
        }
        truths[task] <== perTask[task].top;
        for (var j = 0; j < workers; j++) {
            var belief[2] = [0, 0];
            for (var k = 0; k < classes; k++) {
                for (var i = 0; i < 2; i++) {
                    picked[task][j][k][i] <== cells[j][task * classes + k] * perTask[task].beliefs[k][i];
                    belief[i] += picked[task][j][k][i];
                }
            }
            if (task == 0) sums[task][j] <== belief;
            else sums[task][j] <== FloatAdd(w)(sums[task - 1][j], belief);
        }
    }
    agreements <== sums[tasks - 1];
}
