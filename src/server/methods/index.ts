import { DESCRIBING } from "./describe.js";
import { DIAGNOSTICS } from "./diagnostics.js";
import { LIFECYCLE } from "./lifecycle.js";
import { TRAFFIC } from "./traffic.js";
import { WORKBENCH } from "./workbench.js";

/** The methods of the control protocol, as docs/protocol.md lists them. */
export const METHODS = { ...LIFECYCLE, ...DESCRIBING, ...DIAGNOSTICS, ...TRAFFIC, ...WORKBENCH };
