pragma circom 2.1.0;

include "gadgets/envelope.circom";
include "gadgets/openings.circom";
include "gadgets/sequence.circom";

// The statement: "these encrypted words are the next well-formed words of a sheet, and they take its commitment's
// chain from the link before to the link after". A sequence of these, from link 0 to link 0, proves what
// Delivery does, for a sheet of any length. As a list, it is
//
//   index, the link before, the link after,
//   taskCount, tag, commitment, the recipient's key (x, y), the ephemeral key (x, y), the encrypted salt,
//   this shard's encrypted words.
//
// The middle line is Delivery's statement without its words, and is the same in every shard.
// contracts/ZktiShards.sol builds the list, and checks that the indices count up and that the links meet.
// A link is a salted hash of the chain so far. `wordCount` is how many words one shard holds.
template DeliveryShard(wordCount, classes, valueBits) {
    var tasks = wordCount * codesPerWord(classes, valueBits);

    // Public. They compress the statement: see gadgets/compress.circom.
    signal input alpha; // the verifier's keccak256 hash of the statement
    signal output beta; // this circuit's Poseidon hash of it
    signal output gamma; // the statement as a polynomial, evaluated at alpha + beta

    // Part of the statement.
    signal input index; // this shard's place in the sequence, from 0
    signal input taskCount; // how many tasks the whole request asks, from 1 to 65,535
    signal input tag; // ties the commitment to its worker and request
    signal input commitment; // where the chain must end
    signal input recipientKey[2]; // the aggregator's public key, a point of prime order on Baby Jubjub

    // Secret.
    signal input salt; // the commitment's salt, where the chain must start
    signal input chain; // the commitment's hash of the words before this shard
    signal input words[wordCount]; // this shard's part of the sheet, packed as in gadgets/sheet.circom
    signal input ephemeralSecret; // the sender's one-time private key, below 2^251
    signal input linkSalts[2]; // hide the chain behind the link before and the link after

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

    // 2. Encrypt these words. The encrypted salt is the same in every shard, which fixes the salt.
    signal key[2];
    signal encryptedSalt;
    signal encryptedWords[wordCount];
    (key, encryptedSalt, encryptedWords) <== Envelope(wordCount)(
        recipientKey, ephemeralSecret, tag, index * wordCount, salt, words
    );

    // 3. Compress the statement.
    var headerLength = 11;
    var header[headerLength] = [
        index, links[0], links[1],
        taskCount, tag, commitment, recipientKey[0], recipientKey[1], key[0], key[1], encryptedSalt
    ];
    var statementLength = headerLength + wordCount;
    signal statement[statementLength];
    for (var i = 0; i < headerLength; i++) statement[i] <== header[i];
    for (var i = 0; i < wordCount; i++) statement[headerLength + i] <== encryptedWords[i];
    (beta, gamma) <== Compress(statementLength, statementLength)(alpha, statement);
}
