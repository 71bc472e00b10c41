import assert from "node:assert/strict";

export default async ({ namespace }) => {
  assert.deepEqual(await namespace.list("/"), ["pkg", "svc"]);
  await assert.rejects(namespace.writeFile("/pkg/note.txt", "no"), { status: "ACCESS_DENIED" });
};
