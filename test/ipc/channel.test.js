import { Channel, defineProtocol, ProtocolError } from "realmsim";
import { describe, expect, test } from "vitest";
import { nextTurn } from "../../src/ipc/clock.js";
import { Owner } from "../../src/ipc/owner.js";

describe("a channel", () => {
  test("delivers later, in order, and all that was written before a close", async () => {
    const [a, b] = Channel.pair();
    const got = [];
    a.write(1);
    b.onMessage((message) => got.push(message));
    a.write(2);
    a.close({ status: "ACCESS_DENIED" });
    expect(got).toEqual([]);
    expect(await b.closed).toEqual({ status: "ACCESS_DENIED" });
    expect(got).toEqual([1, 2]);
  });

  test("closes the ends in messages that no one will read, with the same epitaph", async () => {
    const [[a, b], [early, earlyEnd], [late, lateEnd]] = [
      Channel.pair(),
      Channel.pair(),
      Channel.pair(),
    ];
    a.write({ nested: [earlyEnd] });
    b.close({ status: "NOT_FOUND" });
    a.write(lateEnd);
    expect([await early.closed, await late.closed]).toEqual([
      { status: "NOT_FOUND" },
      { status: "NOT_FOUND" },
    ]);
  });

  test("hands an end over: it closes with its new owner, and not with its old one", async () => {
    const [sender, receiver] = [new Owner(), new Owner()];
    const [[a, b], [kept, sent]] = [Channel.pair(), Channel.pair()];
    receiver.adopt(b).onMessage(() => {});
    sender.adopt(a).write(sender.adopt(sent));
    new Owner().adopt(kept);
    await nextTurn();
    sender.close({ status: "PEER_CLOSED" });
    expect(sent.isClosed).toBe(false);
    receiver.close({ status: "INTERNAL" });
    expect(await kept.closed).toEqual({ status: "INTERNAL" });
  });
});

describe("a protocol", () => {
  const Kiln = defineProtocol("demo.Kiln");
  const connected = (server, protocol = Kiln) => protocol.client(protocol.host(server));

  test("passes a declared error to the caller, and stays open", async () => {
    const kiln = connected({
      Heat(degrees) {
        if (degrees > 1000) throw new ProtocolError("TOO_HOT");
        return degrees;
      },
    });
    await expect(kiln.Heat(2000)).rejects.toMatchObject({ name: "ProtocolError", code: "TOO_HOT" });
    expect(await kiln.Heat(900)).toBe(900);
  });

  test("closes on any other error, and on a method that the server lacks", async () => {
    await expect(
      connected({ Heat: () => Promise.reject(new Error("cracked")) }).Heat(),
    ).rejects.toMatchObject({ status: "INTERNAL", reason: "cracked" });
    const kiln = connected({});
    await expect(kiln.Cool()).rejects.toMatchObject({ status: "NOT_SUPPORTED" });
    await expect(kiln.Cool()).rejects.toMatchObject({ status: "NOT_SUPPORTED" });
  });

  test("handles requests side by side, or in order if it is defined so", async () => {
    const orderOf = async (protocol) => {
      const order = [];
      const client = connected(
        { Slow: () => nextTurn().then(() => order.push("slow")), Quick: () => order.push("quick") },
        protocol,
      );
      await Promise.all([client.Slow(), client.Quick()]);
      return order;
    };
    expect(await orderOf(Kiln)).toEqual(["quick", "slow"]);
    expect(await orderOf(defineProtocol("demo.Kiln", { inOrder: true }))).toEqual([
      "slow",
      "quick",
    ]);
  });

  test("carries events", async () => {
    const kiln = connected((connection) => ({ Fire: () => connection.emit("OnDone", 3) }));
    const done = new Promise((resolve) => kiln.on("OnDone", resolve));
    kiln.Fire();
    expect(await done).toBe(3);
  });

  test("an endless conversation does not starve timers", async () => {
    const kiln = connected({ Ping() {} });
    let hasFired = false;
    setTimeout(() => (hasFired = true), 1);
    let calls = 0;
    while (!hasFired && calls < 5e6) await kiln.Ping(calls++);
    expect(hasFired).toBe(true);
  });
});
