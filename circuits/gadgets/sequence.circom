pragma circom 2.1.0;

include "circomlib/circuits/comparators.circom";
include "arithmetic.circom";
include "compress.circom";

// Where shard `index` stands among the shards of a request, and how many of its tasks are asked.
// Enforces index < 2^16 and taskCount < 2^16. Past the last shard, `localCount` is not positive, which Prefix refuses.
template Position(tasks) {
    assert(tasks < 1 << 16);
    signal input index;
    signal input taskCount;
    signal output isFirst <== IsZero()(index);
    signal output isLast;
    signal output localCount;

    Range(16)(index);
    Range(16)(taskCount);
    isLast <== AtLeast(32)((index + 1) * tasks, taskCount);
    localCount <== tasks + isLast * (taskCount - (index + 1) * tasks);
}

// The salted hashes that link a shard to its neighbours. There is none before the first shard or after
// the last, so those links are 0. Assumes that isFirst and isLast are boolean.
template Links(length) {
    signal input isFirst;
    signal input isLast;
    signal input salts[2];
    signal input states[2][length];
    signal output links[2];

    signal hashes[2];
    for (var i = 0; i < 2; i++) hashes[i] <== HashList(length)(salts[i], states[i]);
    links[0] <== (1 - isFirst) * hashes[0];
    links[1] <== (1 - isLast) * hashes[1];
}

// Enforces a = b if `condition` is not 0.
template EqualIf(length) {
    signal input condition;
    signal input a[length];
    signal input b[length];
    for (var i = 0; i < length; i++) condition * (a[i] - b[i]) === 0;
}
