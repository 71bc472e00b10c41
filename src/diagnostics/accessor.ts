import type { InspectRecord } from "./inspect/tree.js";
import type { Channel } from "../ipc/channel.js";
import { defineProtocol } from "../ipc/protocol.js";
import type { LogRecord } from "./log.js";

/** How the archivist's data is read. */
export const ArchiveAccessor = defineProtocol<{
  /** Writes the records that are kept to `sink`; then closes it, or goes on with new ones. */
  StreamLogs(mode: "snapshot" | "follow", sink: Channel<LogRecord>): void;
  /** Reads the trees that are published now: of these components, or of all. */
  ReadInspect(monikers?: readonly string[]): InspectRecord[];
}>("fuchsia.diagnostics.ArchiveAccessor");
