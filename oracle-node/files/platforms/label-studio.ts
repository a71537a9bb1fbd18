import { fewOf } from "../../common/text.js";
import { cellText, type Fields, isRecord, listOf, type Unnest } from "../formats/json-records.js";
import { leaveIf, type Platform } from "./platform.js";

const OWN = ["id", "annotator", "annotationid", "createdat", "updatedat", "leadtime", "agreement"];
/** The names that its templates give to a task's data. */
const DATA = ["text", "image", "audio", "video", "html", "url", "data"];
/** The kinds of result that answer a whole task. A later kind counts only where no earlier one is there. */
const KINDS = [/^(choices|rating|number)\./, /^(taxonomy|selected)\./, /^(text|datetime)\./];

/** A taxonomy's choice is the path down to it. */
function withPaths(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withPaths);
  return isRecord(value) && Array.isArray(value.taxonomy)
    ? value.taxonomy.map((path) => [path].flat().join(" > "))
    : value;
}

export const labelStudioCsv: Platform = (grid) => {
  const [[task], worker] = [grid.named("id"), grid.named("annotator")];
  if (!task || worker.length === 0 || grid.named("annotationid").length === 0) return undefined;
  const others = grid.besides([...OWN, ...DATA].flatMap((name) => grid.named(name)));
  const [usual, rival] = ["label", "choice", "sentiment"].flatMap((name) => grid.named(name));
  // A column that came in with the tasks may have a usual name too.
  const varies = (column = usual): boolean => column !== undefined && grid.variesWithin(task, column);
  const label = usual && !rival && (varies(usual) || !others.some(varies)) ? [usual] : others;
  return { platform: "Label Studio", task: [task], worker, label, reshape: withPaths };
};

/** Of what `unnestLabelStudio` makes. */
export const labelStudioJson: Platform = (grid, chosenLabel) => {
  if (String(grid.header.slice(0, 3)) !== "task,worker,was_cancelled") return undefined;
  const results = grid.columns.slice(3);
  const [label = [], passed] = KINDS.map((kind) => grid.matching(kind)).filter(({ length }) => length > 0);
  const rivals =
    chosenLabel === undefined ? (passed?.filter(({ name }) => !name.startsWith("text.")) ?? []) : [];
  return {
    platform: "Label Studio",
    task: grid.columns.slice(0, 1),
    worker: grid.columns.slice(1, 2),
    label,
    ...(rivals.length > 0 && {
      warning: `It also has ${fewOf(rivals.map(({ title }) => title))}. If that is the answer, name it with --label-column.`,
    }),
    leaveOut: leaveIf([grid.columns[2]], /^true$/i, "cancelled"),
    isSparse: true,
    lacks: {
      label: `none of Label Studio's results (${fewOf(results.map(({ title }) => title)) || "it has none"}) is one label for a whole task. Export choices, a rating, a number or a taxonomy`,
    },
  };
};

/** A result as a column that is named by its kind and its field, such as "choices.animal". */
function columnOf({ from_name: field, type, value }: Fields): Fields {
  const given = isRecord(value) ? value : {};
  const kind = Object.keys(given).find((key) => KINDS.some((each) => each.test(`${key}.`)));
  const isSpan = kind === "text" && "start" in given;
  if (kind === undefined || isSpan) return { [`${cellText(type)}.${cellText(field)}`]: value };
  return { [`${kind}.${cellText(field)}`]: kind === "taxonomy" ? withPaths(given) : given[kind] };
}

/** An export has tasks with their annotations, once called completions. Cloud storage has annotations with their tasks. */
export const unnestLabelStudio: Unnest = (record) => {
  const isAnnotation = Array.isArray(record.result) && "task" in record && "completed_by" in record;
  const annotations = isAnnotation ? [record] : (record.annotations ?? record.completions);
  const isOwn = listOf(annotations).some((each) => "result" in each || "was_cancelled" in each);
  const isUnlabelled =
    Array.isArray(annotations) && annotations.length === 0 && "id" in record && isRecord(record.data);
  if (!isOwn && !isUnlabelled) return undefined;
  const task = isAnnotation ? record.task : record;
  return listOf(annotations).flatMap(({ completed_by, created_username, was_cancelled, skipped, result }) => {
    const by = completed_by ?? created_username;
    const own = {
      task: isRecord(task) ? task.id : task,
      worker: isRecord(by) ? (by.email ?? by.id) : by,
      was_cancelled: was_cancelled === true || skipped === true,
    };
    return own.was_cancelled ? [own] : listOf(result).map((each) => ({ ...own, ...columnOf(each) }));
  });
};
