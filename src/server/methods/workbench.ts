// The methods that belong to the page.
import { lessons } from "../../check/lessons.js";
import { treeLines } from "../../diagnostics/inspect/text.js";
import { sortedTree } from "../../diagnostics/inspect/tree.js";
import { loadRoot } from "../../emulator/load.js";
import { remember } from "../../source/maps.js";
import { integer, string } from "../../source/shape.js";
import { quote } from "../../source/words.js";
import { method, optional, type Call } from "../method.js";
import type { Session } from "../session.js";
import { RequestError } from "../wire.js";
import { Workspace, type Update } from "../workbench/workspace.js";

/** Without `lesson`, a method is about the emulator's own realm. */
const SPACE = { lesson: optional(string) };
const ROUTE = { ...SPACE, moniker: string, key: string };

function workspaceOf(
  { lesson: id }: { lesson?: string },
  { session }: { session: Session },
): Workspace {
  return remember(session.workspaces, id, () => {
    const { options, realm } = session;
    if (id === undefined)
      return new Workspace(session, { options, realm, root: (loader) => session.rootIn(loader) });
    const lesson = lessons().find((each) => each.id === id);
    if (!lesson) throw new RequestError("no-match", `there is no lesson ${quote(id)}`);
    const { folder, root } = lesson;
    return new Workspace(
      session,
      {
        options: { cwd: folder, includeRoot: folder },
        root: (loader) => loadRoot(root, loader),
      },
      lesson,
    );
  });
}

export const WORKBENCH = {
  "workbench.lessons": method({}, (_, { session }) =>
    lessons().map(({ id, title, story, goal, hint }) => {
      const isSolved = session.workspaces.get(id)?.view.verdict?.solved ?? false;
      return { id, title, story, goal, hint, isSolved };
    }),
  ),
  "workbench.watch": method(SPACE, (space, call: Call<Update>) =>
    workspaceOf(space, call).watch(call.emit, call.cancelled),
  ),
  "workbench.look": method(SPACE, (space, call) => workspaceOf(space, call).look()),

  "workbench.links": method({ ...SPACE, moniker: string }, (params, call) =>
    workspaceOf(params, call).links(params.moniker),
  ),
  "workbench.route": method(ROUTE, (params, call) =>
    workspaceOf(params, call).route(params.moniker, params.key),
  ),
  "workbench.fixRoute": method(ROUTE, (params, call) => workspaceOf(params, call).fix(params)),
  "workbench.fixProblem": method(
    { ...SPACE, message: string, file: optional(string), line: optional(integer(1, 2 ** 31)) },
    (params, call) => workspaceOf(params, call).fix(params),
  ),

  "workbench.read": method({ ...SPACE, file: string }, (params, call) =>
    workspaceOf(params, call).read(params.file),
  ),
  "workbench.edit": method({ ...SPACE, file: string, text: string }, (params, call) =>
    workspaceOf(params, call).edit(params.file, params.text),
  ),
  "workbench.revert": method({ ...SPACE, file: optional(string) }, (params, call) =>
    workspaceOf(params, call).revert(params.file),
  ),
  "workbench.save": method(SPACE, (space, call) => workspaceOf(space, call).save()),

  "workbench.inspect": method({ moniker: string }, async ({ moniker }, { session }) =>
    (await session.emulator.inspect(moniker)).map(({ name, errors, payload }) => ({
      name,
      errors,
      text: payload ? treeLines(sortedTree(payload)).join("\n") : "",
    })),
  ),
  "workbench.runTest": method(SPACE, (space, call) => workspaceOf(space, call).runTest()),
  "workbench.cancelTest": method(SPACE, (space, call) => workspaceOf(space, call).cancelTest()),
};
