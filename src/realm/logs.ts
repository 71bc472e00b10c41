import { ArchiveAccessor } from "../diagnostics/accessor.js";
import type { LogRecord } from "../diagnostics/log.js";
import { Channel } from "../ipc/channel.js";
import { Directory } from "../ipc/directory.js";
import { namespaceOf } from "./namespace.js";
import type { Realm } from "./realm.js";

/** Whether the topmost instance is one of ours that has an archivist. */
export function hasArchivist({ top: { manifest } }: Realm): boolean {
  return (
    manifest?.file.builtIn === true &&
    manifest.decl.uses.some(({ sourceName }) => sourceName === ArchiveAccessor.name)
  );
}

/** Connects to the archivist as the topmost instance does: through a use of its own. */
export function archivistOf(realm: Realm): ReturnType<typeof ArchiveAccessor.client> {
  return new Directory(namespaceOf(realm.top)).connect(
    ArchiveAccessor,
    `/svc/${ArchiveAccessor.name}`,
  );
}

/** Closing the channel that it gives ends the stream. */
export function followLogs(
  realm: Realm,
  mode: "snapshot" | "follow",
  listener: (record: LogRecord) => void,
): Channel<LogRecord> {
  const [near, far] = Channel.pair<LogRecord>();
  const archivist = archivistOf(realm);
  near.onMessage(listener);
  near.onClose(() => archivist.close());
  void archivist.StreamLogs(mode, far);
  return near;
}
