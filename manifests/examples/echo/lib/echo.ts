import { defineProtocol } from "realmsim";

export const Echo = defineProtocol<{ EchoString(value: string): string }>("demo.Echo");
