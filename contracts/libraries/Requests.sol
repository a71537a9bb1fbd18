// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {IZktiOracle, Phase, Result, Seat, Terms} from "../interfaces/IZktiOracle.sol";
import {Circuit, Member} from "../interfaces/IZktiRegistry.sol";
import {Ledger} from "./Ledger.sol";
import {Limits} from "./Limits.sol";
import {Panels} from "./Panels.sol";
import {Truths} from "./Truths.sol";

/// @dev The last step that someone took. The phase follows from it and from the time.
enum Step {
    /// No request has this id.
    None,
    /// The request was made. Cancelling is no step: it only brings the deadline forward.
    Requested,
    /// The aggregator accepted.
    Accepted,
    /// The aggregator named the absent.
    Named,
    /// A proof of the result was accepted.
    Settled
}

/// @dev A worker in an open request. It links to the one before, so that a commitment adds only this slot.
struct Entrant {
    address previous; // the worker in the seat before, or 0 for the first
    uint16 seatPlusOne; // its seat, counted from 1, so that 0 means no seat
}

/// @dev The fields are ordered so that each call reads few slots. A set of seats is a bitmap, with bit i for seat i.
struct Request {
    Step step; // the last step taken
    uint40 deadline; // when accepting, committing or delivering ends, by step, in Unix seconds
    uint16 seats; // the size of the panel, or the circuit's workers if the request is open
    uint16 committed; // how many seats have a commitment
    uint16 quorum; // the fewest commitments to go on with, and the fewest sheets that earn the fee
    address lastEntrant; // in an open request, the worker in the last seat taken
    address panel; // the contract whose code lists the workers, or 0 if the request is open
    uint96 bond; // from each worker, in the token
    address verifier; // the circuit's inference verifier
    uint16 taskCapacity; // the circuit's tasks in one proof
    uint16 workerCapacity; // the circuit's workers
    uint8 classes; // of a choice task, or 0 for numeric tasks
    uint8 valueBits; // of a numeric answer, or 0 for choice tasks
    uint16 taskCount; // how many tasks are asked
    uint16 minAnswers; // a task with fewer is unanswered
    uint16 toleranceBps; // the relative part of the tolerance, in basis points of the median
    address requester; // who paid, and who is called back and refunded
    uint32 callbackGas; // or 0 for no callback
    uint32 commitWindow; // in seconds
    uint32 settleWindow; // in seconds
    uint96 tolerance; // the absolute part of the tolerance, in the unit of the answers
    uint32 deliveryWindow; // the terms' `windows.objection`, in seconds
    uint40 settledAt; // in Unix seconds, or 0 until then
    uint16 included; // how many sheets the result rests on, or 0 until it is settled
    uint56 totalParts; // what pay is divided by: the sum of the credits, or of the tasks answered if `paysByAnswers`
    bool paysByAnswers; // whether no worker earned any credit
    bool sharded; // whether the circuit proves in shards
    address aggregator; // who may accept and name the absent, and who earns the fee
    uint32 keyIndex; // which of its encryption keys was the latest when it accepted
    bool requesterPaid; // whether the requester has withdrawn
    bool aggregatorPaid; // whether the aggregator has withdrawn
    bool bondsBurnt; // whether the bonds of the absent have been burnt
    uint128 reward; // in the token, and also the size of the stake
    uint128 fee; // in the token
    address token; // or 0 for ether
    uint96 deposit; // for each worker who is named absent, in wei
    bytes32 circuitId; // kept to look up the delivery verifier
    uint256 resultKeyHash; // or 0 for a public result
    uint256 named; // the set of seats that were named absent
    uint256 delivered; // the set of seats whose openings were delivered on the chain
    uint256 paid; // the set of seats that have been paid
    uint256[256] commitments; // by seat, or 0 where there is none
    uint256[64] ledger; // the priors, and the scores once it is settled, as `Ledger` packs them
    uint256[256] truthWords; // placeholders until it is settled; then the truths, or their Merkle root if sharded
    mapping(address worker => Entrant) entrants; // the seats of an open request
}

/// @title A request's storage and what follows from it
library Requests {
    using Panels for bytes;

    /// @notice Checks the terms, and stores them as a new request of the caller's.
    /// @param members The panel, or nobody if the request is open.
    function create(Request storage r, Terms calldata terms, Circuit memory circuit, Member[] memory members) internal {
        uint256 seats = terms.panel == address(0) ? circuit.shape.workers : members.length;
        Limits.checkTerms(terms, circuit.shape, seats);
        if (terms.aggregator == address(0)) revert IZktiOracle.ZeroAddress();
        if (terms.priors.length != 0 && terms.priors.length != members.length) {
            revert IZktiOracle.WrongLength(members.length);
        }

        r.step = Step.Requested;
        r.deadline = uint40(block.timestamp + terms.windows.accept);
        r.seats = uint16(seats);
        r.quorum = terms.quorum;
        r.panel = terms.panel;
        r.bond = terms.bond;
        r.verifier = circuit.inferenceVerifier;
        r.taskCapacity = circuit.shape.tasks;
        r.workerCapacity = circuit.shape.workers;
        r.classes = circuit.shape.classes;
        r.valueBits = circuit.shape.valueBits;
        r.sharded = circuit.shape.sharded;
        r.taskCount = terms.taskCount;
        r.minAnswers = terms.minAnswers;
        r.toleranceBps = terms.toleranceBps;
        r.requester = msg.sender;
        r.callbackGas = terms.callbackGas;
        r.commitWindow = terms.windows.commit;
        r.settleWindow = terms.windows.settle;
        r.tolerance = terms.tolerance;
        r.deliveryWindow = terms.windows.objection;
        r.aggregator = terms.aggregator;
        r.reward = terms.reward;
        r.fee = terms.fee;
        r.token = terms.token;
        r.deposit = terms.deposit;
        r.circuitId = terms.circuitId;
        r.resultKeyHash = terms.resultKeyHash;

        uint16[] memory priors = new uint16[](members.length);
        for (uint256 seat = 0; seat < priors.length; ++seat) {
            priors[seat] = terms.priors.length == 0 ? members[seat].prior : terms.priors[seat];
            Limits.checkPrior(priors[seat]);
        }
        for (uint256 i = 0; i < Ledger.wordsUp(seats); ++i) {
            r.ledger[i] = Ledger.blankWord(priors, circuit.shape.workers, i);
        }
        // The requester pays for its result's new slots now, so settling only rewrites them.
        for (uint256 i = storedWords(r); i > 0; --i) r.truthWords[i - 1] = 1;
    }

    function phase(Request storage r) internal view returns (Phase current) {
        (current, ) = schedule(r);
    }

    /// @notice The phase and its deadline. Each window ends at the very second that the next begins.
    function schedule(Request storage r) internal view returns (Phase, uint256 deadline) {
        Step step = r.step;
        if (step == Step.None) return (Phase.Unknown, 0);
        if (step == Step.Settled) return (Phase.Settled, 0);

        deadline = r.deadline;
        if (block.timestamp < deadline) {
            if (step == Step.Requested) return (Phase.Requested, deadline);
            return (step == Step.Accepted ? Phase.Committing : Phase.Objecting, deadline);
        }
        // The quorum is at least 1, so this covers a request that was never accepted too.
        if (r.committed < r.quorum) return (Phase.Cancelled, 0);

        deadline += r.settleWindow;
        if (block.timestamp < deadline) return (Phase.Settling, deadline);
        deadline += r.deliveryWindow;
        if (isOpen(r) && block.timestamp < deadline) return (Phase.Overdue, deadline);
        return (Phase.Expired, 0);
    }

    function isOpen(Request storage r) internal view returns (bool) {
        return r.panel == address(0);
    }

    /// @notice The seats that were named absent and have not delivered.
    function absent(Request storage r) internal view returns (uint256) {
        uint256 named = r.named;
        return named == 0 ? 0 : named & ~r.delivered;
    }

    /// @notice Stores a commitment in the worker's seat, or in the next free one if the request is open.
    function seatWorker(Request storage r, address worker, uint256 commitment) internal {
        (bool found, uint256 seat) = find(r, worker);
        if (!found) {
            if (!isOpen(r)) revert IZktiOracle.NotOnPanel(worker);
            seat = r.committed;
            r.entrants[worker] = Entrant(r.lastEntrant, uint16(seat + 1));
            r.lastEntrant = worker;
        }
        if (r.commitments[seat] != 0) revert IZktiOracle.AlreadyCommitted(worker);
        r.commitments[seat] = commitment;
        if (++r.committed == r.seats) r.deadline = uint40(block.timestamp);
    }

    function seatOf(Request storage r, address worker) internal view returns (bool committed, uint256 seat) {
        (committed, seat) = find(r, worker);
        committed = committed && r.commitments[seat] != 0;
    }

    /// @notice The workers in seat order.
    function workers(Request storage r) internal view returns (address[] memory list) {
        if (isOpen(r)) {
            list = new address[](r.committed);
            address worker = r.lastEntrant;
            for (uint256 seat = list.length; seat > 0; --seat) {
                list[seat - 1] = worker;
                worker = r.entrants[worker].previous;
            }
        } else {
            bytes memory code = r.panel.code;
            list = new address[](code.size());
            // slither-disable-next-line unused-return
            for (uint256 seat = 0; seat < list.length; ++seat) (list[seat], ) = code.memberAt(seat);
        }
    }

    function listSeats(Request storage r) internal view returns (Seat[] memory list) {
        address[] memory seated = workers(r);
        list = new Seat[](seated.length);
        for (uint256 i = 0; i < list.length; ++i) list[i] = describeSeat(r, i, seated[i]);
    }

    function describeSeat(Request storage r, uint256 index, address worker) internal view returns (Seat memory seat) {
        seat.worker = worker;
        seat.commitment = r.commitments[index];
        seat.named = has(r.named, index);
        seat.delivered = has(r.delivered, index);
        (seat.prior, seat.answered, seat.agreement) = Ledger.entry(r.ledger[index / 4], index);
    }

    function quorumMet(Request storage r) internal view returns (bool) {
        return r.included >= r.quorum;
    }

    /// @notice How many words of truths the oracle keeps.
    function storedWords(Request storage r) internal view returns (uint256) {
        return r.sharded ? 0 : Truths.wordsUp(r.taskCount, r.classes, r.valueBits);
    }

    /// @notice How many words one circuit holds.
    function circuitWords(Request storage r) internal view returns (uint256) {
        return Truths.wordsUp(r.taskCapacity, r.classes, r.valueBits);
    }

    function result(Request storage r) internal view returns (Result memory) {
        uint256[] memory words = new uint256[](storedWords(r));
        for (uint256 i = 0; i < words.length; ++i) words[i] = r.truthWords[i];
        bytes32 root = bytes32(r.sharded ? r.truthWords[0] : 0);
        return
            Result(
                r.taskCount,
                r.classes,
                r.valueBits,
                r.included,
                quorumMet(r),
                r.resultKeyHash != 0,
                r.settledAt,
                words,
                root
            );
    }

    function has(uint256 set, uint256 seat) internal pure returns (bool) {
        return (set >> seat) & 1 == 1;
    }

    function count(uint256 set) internal pure returns (uint256 members) {
        for (; set != 0; set &= set - 1) ++members;
    }

    function find(Request storage r, address worker) internal view returns (bool found, uint256 seat) {
        // slither-disable-next-line unused-return
        if (!isOpen(r)) return Panels.find(r.panel, worker);
        uint256 seatPlusOne = r.entrants[worker].seatPlusOne;
        if (seatPlusOne != 0) return (true, seatPlusOne - 1);
    }
}
