import type { Channel } from "../ipc/channel.js";
import { defineProtocol } from "../ipc/protocol.js";
import type { LogRecord } from "./log.js";

/** How the archivist's data is read. */
export const ArchiveAccessor = defineProtocol<{
  /** Writes the records that are kept to `sink`; then closes it, or goes on with new ones. */
  StreamLogs(mode: "snapshot" | "follow", sink: Channel<LogRecord>): void;
}>("fuchsia.diagnostics.ArchiveAccessor");
