import assert from "node:assert/strict";

export default async ({ args: [text], namespace }) => {
  // Each case has storage of its own, so it finds nothing of the one before.
  assert.deepEqual(await namespace.list("/data"), []);
  await namespace.writeFile("/data/note.txt", text);
  assert.equal(await namespace.readText("/data/note.txt"), text);
};
