#!/usr/bin/env node
import { keepCompiledCode } from "./compile-cache.ts";

keepCompiledCode(import.meta.dirname);
void import("./process.ts").then(({ runProcess }) => runProcess());
