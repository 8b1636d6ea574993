export type { Tool } from "./toolbox.js";
