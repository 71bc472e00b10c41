// The public API of realmsim.
export { Channel } from "../ipc/channel.js";
export type { Directory } from "../ipc/directory.js";
export {
  defineProtocol,
  type Client,
  type Connection,
  type Protocol,
  type Server,
} from "../ipc/protocol.js";
export { ProtocolError, StatusError, type Epitaph, type Status } from "../ipc/status.js";
export { Controller, ExecutionController } from "../realm/framework/controller.js";
export { ChildIterator, RealmProtocol as Realm } from "../realm/framework/realm.js";
export { defineProgram, type Context, type Program } from "../runners/program.js";
export type { Problem } from "../source/problem.js";
export { CaseIterator, CaseListener, RunListener, Suite } from "../testing/suite.js";
