import { testCases } from "../../support/cases.js";

testCases("gnu/data");
