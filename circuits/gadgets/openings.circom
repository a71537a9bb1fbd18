pragma circom 2.1.0;

include "circomlib/circuits/comparators.circom";
include "circomlib/circuits/poseidon.circom";
include "sheet.circom";

// Chains the used words from the salt. The rest are passed over, so that a commitment does not depend
// on the circuit's capacity. Assumes that `used` is boolean.
template Commitment(n) {
    signal input salt;
    signal input tag;
    signal input words[n];
    signal input used[n];
    signal output out;

    signal states[n + 1];
    signal hashes[n];
    states[0] <== salt;
    for (var i = 0; i < n; i++) {
        hashes[i] <== Poseidon(3)([states[i], words[i], tag + i]);
        states[i + 1] <== states[i] + used[i] * (hashes[i] - states[i]);
    }
    out <== states[n];
}

// The commitment and the answers of each seat. Enforces 1 <= taskCount <= tasks, well-formed sheets and
// skips beyond the task count. A seat with tag 0 is left out: it has commitment 0 and only skips.
// In a shard, the chains go on from `firstWord`, with their values so far in place of the salts.
template Openings(tasks, workers, classes, valueBits) {
    var wordCount = sheetWords(tasks, classes, valueBits);
    signal input taskCount;
    signal input firstWord;
    signal input tags[workers];
    signal input salts[workers];
    signal input words[workers][wordCount];
    signal output commitments[workers];
    signal output cells[workers][tasks * cellsPerTask(classes)];
    signal output given[workers][tasks];
    signal output answerCounts[tasks];
    signal output usedWords[wordCount];

    signal asked[tasks] <== Prefix(tasks)(taskCount);
    for (var i = 0; i < wordCount; i++) usedWords[i] <== asked[i * codesPerWord(classes, valueBits)];

    signal isOut[workers];
    signal chains[workers];
    for (var j = 0; j < workers; j++) {
        (cells[j], given[j]) <== Sheet(tasks, classes, valueBits)(words[j]);
        isOut[j] <== IsZero()(tags[j]);
        for (var i = 0; i < wordCount; i++) isOut[j] * words[j][i] === 0;
        chains[j] <== Commitment(wordCount)(salts[j], tags[j] + firstWord, words[j], usedWords);
        commitments[j] <== (1 - isOut[j]) * chains[j];
    }

    for (var task = 0; task < tasks; task++) {
        var count = 0;
        for (var j = 0; j < workers; j++) count += given[j][task];
        answerCounts[task] <== count;
        (1 - asked[task]) * count === 0;
    }
}
