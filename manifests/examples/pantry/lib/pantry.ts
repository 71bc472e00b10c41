import { defineProtocol } from "realmsim";

export const Pantry = defineProtocol<{
  /** Gives the new stock, or fails with NOT_ENOUGH. */
  Change(item: string, amount: number): number;
}>("demo.Pantry", { inOrder: true });
