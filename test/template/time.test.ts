import { expect, test } from "vitest";
import { formatTime, parseTime } from "../../src/template/common/time.ts";

test.each([
  ["PM 3:04", "PM 1:30", "0000-01-01 13:30"],
  ["PM 3:04", "AM 12:30", "0000-01-01 00:30"],
  ["3:04PM", "12:30PM", "0000-01-01 12:30"],
  ["15 PM", "13 AM", "0000-01-01 13:00"],
  ["2006 002", "2024 366", "2024-12-31 00:00"],
  ["2006 __2", "2024   5", "2024-01-05 00:00"],
  ["2006-01-02 002", "2024-02-29 060", "2024-02-29 00:00"],
  ["Month 1", "Month 5", "0000-05-01 00:00"],
])("the layout %j reads %j", (layout, text, expected) => {
  expect(formatTime("2006-01-02 15:04", parseTime(layout, text))).toBe(expected);
});

test.each([
  ["3:04PM", "1:30pm"],
  ["3:04pm", "13:30pm"],
  ["2006 002", "2023 366"],
  ["2006 002", "2024 000"],
  ["2006-01 002", "2024-03 060"],
  ["2006-01-02", "2023-02-29"],
  ["2006-01-02", "2023-13-01"],
])("the layout %j refuses %j", (layout, text) => {
  expect(() => parseTime(layout, text)).toThrow("is no time of the form");
});

test("shows the day of the year and long offsets, and leaves words alone", () => {
  const time = parseTime("2006-01-02 -07:00:00", "2024-02-29 +02:30:00");
  expect(formatTime("002|__2|Z070000|Janet|Jan", time)).toBe("060| 60|+023000|Janet|Feb");
});
