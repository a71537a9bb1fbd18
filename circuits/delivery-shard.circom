pragma circom 2.1.0;

include "gadgets/envelope.circom";
include "gadgets/openings.circom";
include "gadgets/sequence.circom";

// Delivery, for a sheet of any length, a few words at a time. The statement is
//
//   index, the link before, the link after, the first eight entries of Delivery's statement, the sealed words.
//
// A sequence of these from link 0 to link 0 proves what Delivery does. The links carry the commitment's chain.
template DeliveryShard(wordCount, classes, valueBits) {
    var tasks = wordCount * codesPerWord(classes, valueBits);

    signal input alpha;
    signal output beta;
    signal output gamma;

    // Part of the statement.
    signal input index;
    signal input taskCount;
    signal input tag;
    signal input commitment;
    signal input recipientKey[2];

    // Secret.
    signal input salt;
    signal input chain;
    signal input words[wordCount];
    signal input ephemeralSecret;
    signal input linkSalts[2];

    // 1. Go on with the commitment's chain, which starts at the salt and ends at the commitment.
    signal isFirst;
    signal isLast;
    signal localCount;
    (isFirst, isLast, localCount) <== Position(tasks)(index, taskCount);
    signal next[1];
    (next, _, _, _, _) <== Openings(tasks, 1, classes, valueBits)(localCount, index * wordCount, [tag], [chain], [words]);
    EqualIf(1)(isFirst, [chain], [salt]);
    EqualIf(1)(isLast, next, [commitment]);
    signal links[2] <== Links(1)(isFirst, isLast, linkSalts, [[chain], next]);

    // 2. Encrypt these words. The sealed salt is the same in every shard, which fixes the salt.
    signal key[2];
    signal sealedSalt;
    signal sealedWords[wordCount];
    (key, sealedSalt, sealedWords) <== Envelope(wordCount)(
        recipientKey, ephemeralSecret, tag, index * wordCount, salt, words
    );

    // 3. Compress the statement.
    var header[11] = [
        index, links[0], links[1], taskCount, tag, commitment, recipientKey[0], recipientKey[1], key[0], key[1], sealedSalt
    ];
    signal statement[11 + wordCount];
    for (var i = 0; i < 11; i++) statement[i] <== header[i];
    for (var i = 0; i < wordCount; i++) statement[11 + i] <== sealedWords[i];
    (beta, gamma) <== Compress(11 + wordCount, 11 + wordCount)(alpha, statement);
}
