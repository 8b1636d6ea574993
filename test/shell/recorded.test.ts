import { describe } from "vitest";
import { testCases } from "../support/cases.js";

describe("sample command lines", () => testCases("shell"));
describe("everyday scripts", () => testCases("gnu/shell"));
describe("builtins, expansions, options and variables", () => testCases("gnu/shell-language"));
describe("quoting and grammar", () => testCases("gnu/shell-syntax"));
describe("text commands", () => testCases("gnu/text"));
describe("data commands", () => testCases("gnu/data"));
describe("file and archive commands", () => testCases("gnu/files"));
describe("scripts that mix commands, syntax and Python", () => testCases("gnu/mixed"));
