import { setImmediate as nextTurn } from "node:timers/promises";
import { expect } from "chai";
import { until } from "../support/expect.js";
import { serve } from "../support/servers.js";
import { tempFile } from "../support/temp.js";
import { asking, httpSource, isCalledBySource, moduleSource, numbered, replace } from "./answering.js";

describe("a source that is told to wait", () => {
  // The sources' clock moves only when a test moves it. It lies far in the past, so that no pause outlives these tests.
  const START = -1e12;
  let now;
  let callsOut;
  let undo;
  const timers = new Set();
  const servers = [];
  beforeEach(() => {
    [now, callsOut] = [0, 0];
    timers.clear();
    undo = [
      replace(performance, "now", () => () => START + now),
      replace(globalThis, "setTimeout", (real) => (fire, ms, ...rest) => {
        if (!isCalledBySource()) return real(fire, ms, ...rest);
        const timer = { fire, at: now + ms };
        timers.add(timer);
        return timer;
      }),
      replace(globalThis, "clearTimeout", (real) => (timer) => timers.delete(timer) || real(timer)),
      replace(globalThis, "fetch", (real) => (...args) => {
        callsOut++;
        return real(...args).finally(() => callsOut--);
      }),
    ];
  });
  afterEach(() => undo.map((each) => each()));
  after(() => Promise.all(servers.map(({ close }) => close())));

  async function stalled(...runs) {
    do await nextTurn();
    while (!runs.every(({ isDone }) => isDone) && (callsOut > 0 || timers.size === 0));
  }
  async function finish(...runs) {
    for (await stalled(...runs); !runs.every(({ isDone }) => isDone); await stalled(...runs)) {
      const [timer] = timers;
      timers.delete(timer);
      now = timer.at;
      timer.fire();
    }
    return Promise.all(runs.map(({ answers }) => answers));
  }

  /** It answers task n with n, unless `refusal(calls so far)` gives a status, headers and whether its body hangs. */
  async function api(refusal) {
    /** The second at which each call came. */
    const times = [];
    const server = await serve((request, response) => {
      const refused = refusal(times.push(now / 1000) - 1);
      if (refused) response.writeHead(refused[0], refused[1])[refused[2] ? "write" : "end"]("<html>");
      else response.end(request.url.split("/").at(-1));
    });
    servers.push(server);
    return {
      times,
      query: (route = "a") =>
        httpSource({ url: `${server.url}/${route}/{name}`, path: "$", timeoutMs: 2000 }),
    };
  }
  const whole = (count) => numbered(count).map(BigInt);

  const date = "Sun, 06 Nov 1994 08:49:00 GMT";
  for (const [what, refused, seconds] of [
    ["a 429", [429, { "retry-after": "2" }], 2],
    ["a 429 with a date", [429, { date, "retry-after": "Sun, 06 Nov 1994 09:49:00 GMT" }], 3600],
    ["a 418", [418, { "retry-after": "7200" }], 7200],
    ["a 429 whose body never ends", [429, { "retry-after": "5" }, true], 5],
    ["a 503", [503, { "retry-after": "30" }], 30],
    ["a 429 that asks for years", [429, { "retry-after": "99999999999" }], 3 * 86_400],
  ]) {
    it(`goes on with every task that is left after ${what}`, async () => {
      const { times, query } = await api((calls) => calls >= 8 && now === 0 && refused);
      const run = asking(query(), numbered(20));
      expect(await finish(run)).to.deep.equal([whole(20)]);
      expect(times.filter((time) => time === 0)).to.have.length.within(9, 12);
      expect(times.filter((time) => time > 0)).to.deep.equal(Array(12).fill(seconds));
      expect(run.logs.map(({ msg, seconds }) => [msg, seconds])).to.deep.equal([
        ["a source has asked us to wait", seconds],
      ]);
    });
  }

  for (const [what, refused, expected] of [
    ["a 429", [429], [0, 1, 3, 7, 15, 31, 63, 127]],
    ["a Retry-After of 0", [429, { "retry-after": "0" }], [0, 1, 3, 7, 15, 31, 63, 127]],
    ["a ban", [418], [0, 120, 360, 840, 1800, 3720, 7320, 10_920]],
  ]) {
    it(`pauses longer each time that ${what} is repeated, and gives a task up after 8 tries`, async () => {
      const { times, query } = await api(() => refused);
      expect([await finish(asking(query(), ["0"])), times]).to.deep.equal([[[null]], expected]);
    });
  }

  it("sends a host that has banned it no call from any task, request or query, and leaves other hosts alone", async () => {
    const [banning, other] = [await api(() => now === 0 && [418]), await api(() => {})];
    const first = asking(banning.query(), numbered(20));
    await stalled(first);
    const [second, elsewhere] = [asking(banning.query("b"), numbered(3)), asking(other.query(), ["0"])];
    expect(await elsewhere.answers).to.deep.equal([0n]);
    expect(banning.times).to.have.length(4);
    expect(await finish(first, second)).to.deep.equal([whole(20), whole(3)]);
    expect(banning.times.slice(4)).to.deep.equal(Array(23).fill(120));
  });

  it("neither waits nor calls during a pause, where it is given no time", async () => {
    const { times, query } = await api(() => [429, { "retry-after": "200" }]);
    for (const signal of [null, AbortSignal.abort()])
      expect(await asking(query(), numbered(20), { signal }).answers).to.deep.equal(Array(20).fill(null));
    expect([times.length, timers.size]).to.deep.equal([4, 0]);
  });

  it("waits for 300 requests on one timer, tries one call after a pause, and keeps no timer once they are hurried", async () => {
    const { times, query } = await api((calls) => calls >= 2 && [429, { "retry-after": "60" }]);
    const source = query();
    const early = asking(source, numbered(20));
    await stalled(early);
    const runs = [early, ...numbered(299).map(() => asking(source, numbered(20)))];
    await stalled(...runs);
    expect([timers.size, runs.filter(({ isDone }) => isDone).length]).to.deep.equal([1, 0]);

    now = 60_000;
    [...timers][0].fire();
    await stalled(...runs);
    for (const run of runs) run.hurry();
    const [partial] = await Promise.all(runs.map(({ answers }) => answers));
    expect(partial.filter((answer) => answer !== null)).to.have.length(2);
    expect([times.filter((time) => time > 0), timers.size]).to.deep.equal([[60], 0]);
    expect(early.logs.at(-1)).to.include({
      tasks: 18,
      msg: "skipped the tasks that there was no time left for",
    });
  });
});

describe("a source that is hurried", () => {
  it("drops the calls that hang, makes no more, and gives what it has", async () => {
    const calls = [];
    const server = await serve(({ url }, response) => calls.push(url) && url === "/0" && response.end("7"));
    const run = asking(
      httpSource({ url: `${server.url}/{name}`, path: "$", timeoutMs: 20_000 }),
      numbered(6),
    );
    await until("four calls to hang", () => calls.length === 5);
    run.hurry();
    expect(await run.answers.finally(server.close)).to.deep.equal([7n, null, null, null, null, null]);
    expect([calls.length, run.logs.map(({ tasks }) => tasks)]).to.deep.equal([5, [5]]);
  });

  it("stops a module that hangs, through its signal", async () => {
    const code = `export const signals = [];
      export default ({ name }, signal) => (name === "0" ? 7 : new Promise(() => signals.push(signal)));`;
    const path = tempFile(code, "source.mjs");
    const [source, { signals }] = [await moduleSource(path, 20_000), await import(path)];
    const run = asking(source, numbered(6));
    await until("four tasks to hang", () => signals.length === 4);
    run.hurry();
    expect(await run.answers).to.deep.equal([7n, null, null, null, null, null]);
    expect(signals.map(({ aborted }) => aborted)).to.deep.equal([true, true, true, true]);
  });
});
