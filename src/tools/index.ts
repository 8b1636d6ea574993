export { defineTool, type JsonSchema, type Tool, type ToolContext } from "./tool.js";
