/* Options in PETSc's dialect of YAML. PETSc's own reader gives no line, and follows an alias of itself for ever. */
#include "driver/source.h"
#include <yaml.h>

#define MAX_DEPTH 32
#define MAX_NODES 20000 /* in the text, and again with aliases followed */

typedef struct {
  Source source;
  yaml_document_t document;
  int visits;
} Reader;

static void MoveTo(Source *source, yaml_mark_t mark)
{
  (void)snprintf(source->place, sizeof source->place, "%.200s, line %zu",
                 source->path ? source->path : "-options_string_yaml", mark.line + 1);
}

static const char *TextOf(const yaml_node_t *node)
{
  return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : NULL;
}

static const yaml_node_t *Visit(Reader *reader, int index)
{
  if (++reader->visits > MAX_NODES) Complain(&reader->source, "its aliases repeat each other too often");
  return yaml_document_get_node(&reader->document, index);
}

static void ReadMapping(Reader *reader, const yaml_node_t *node, const char prefix[], int depth);

/* Items are joined by commas. One that is a mapping gives its key, and holds options under the list's name. */
static void JoinItems(Reader *reader, const yaml_node_t *node, const char prefix[], int depth, char list[MAX_VALUE])
{
  Source *source = &reader->source;
  size_t used = 0;

  for (const int *i = node->data.sequence.items.start;
       i < node->data.sequence.items.top && !source->arguments->error[0]; i++) {
    const yaml_node_t *item = Visit(reader, *i);
    const char *text = TextOf(item);

    if (item->type == YAML_MAPPING_NODE && item->data.mapping.pairs.top - item->data.mapping.pairs.start == 1) {
      text = TextOf(Visit(reader, item->data.mapping.pairs.start->key));
      ReadMapping(reader, item, prefix, depth + 1);
      if (text && !strncmp(text, "$$", 2)) continue;
    }
    MoveTo(source, item->start_mark);
    if (!text) Complain(source, "an item of a list must be a value, or one 'name: value'");
    else if (used + strlen(text) + 2 > MAX_VALUE) Complain(source, "the list is longer than %d characters", MAX_VALUE);
    else if (text[0]) used += sprintf(list + used, "%s%s", used ? "," : "", text);
  }
}

static void ReadOption(Reader *reader, const yaml_node_t *key, const yaml_node_t *value, const char prefix[], int depth)
{
  Source *source = &reader->source;
  char name[256], inner[sizeof name + 1], list[MAX_VALUE] = "";
  const char *text = TextOf(value) ? TextOf(value) : list;

  (void)snprintf(name, sizeof name, "%s%s", prefix, TextOf(key));
  (void)snprintf(inner, sizeof inner, "%s_", name);
  if (value->type == YAML_MAPPING_NODE) {
    ReadMapping(reader, value, inner, depth + 1);
    return;
  }
  if (value->type == YAML_SEQUENCE_NODE) JoinItems(reader, value, inner, depth, list);
  MoveTo(source, key->start_mark);
  if (name[1] == '-' || !IsOptionName(name))
    Complain(source, "'%s' is not the name of an option without its dash", name + 1);
  TakeName(source, name);
  if (text[0]) TakeValue(source, text);
  EndWords(source);
}

/* The key << merges mappings in. Keys that begin with $$ only hold anchors, or a file that is tagged !include. */
static void ReadPair(Reader *reader, const yaml_node_t *key, const yaml_node_t *value, const char prefix[], int depth)
{
  MoveTo(&reader->source, key->start_mark);
  if (!TextOf(key)) Complain(&reader->source, "a key must be a name");
  else if (!strncmp(TextOf(key), "$$", 2)) {
    if (!TextOf(value) || !strstr((const char *)value->tag, "!include")) return;
    if (prefix[1]) TakeName(&reader->source, "-prefix_push");
    if (prefix[1]) TakeValue(&reader->source, prefix + 1);
    ReadFile(&reader->source, TextOf(value), PETSC_TRUE);
    if (prefix[1]) TakeName(&reader->source, "-prefix_pop");
  } else if (strcmp(TextOf(key), "<<") != 0) ReadOption(reader, key, value, prefix, depth);
  else if (value->type != YAML_SEQUENCE_NODE) ReadMapping(reader, value, prefix, depth + 1);
  else
    for (const int *i = value->data.sequence.items.start; i < value->data.sequence.items.top; i++)
      ReadMapping(reader, Visit(reader, *i), prefix, depth + 1);
}

static void ReadMapping(Reader *reader, const yaml_node_t *node, const char prefix[], int depth)
{
  Source *source = &reader->source;

  if (TextOf(node) && !TextOf(node)[0]) return;
  MoveTo(source, node->start_mark);
  if (depth > MAX_DEPTH) Complain(source, "an alias contains itself");
  else if (node->type != YAML_MAPPING_NODE) Complain(source, "expected 'name: value', with a space after the colon");
  else
    for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
         pair < node->data.mapping.pairs.top && !source->arguments->error[0]; pair++)
      ReadPair(reader, Visit(reader, pair->key), Visit(reader, pair->value), prefix, depth);
}

static void ReportSyntax(Source *source, const yaml_parser_t *parser, const char text[])
{
  yaml_mark_t mark = parser->problem_mark;
  char context[128] = "";

  for (size_t i = 0; parser->error == YAML_READER_ERROR && i < parser->problem_offset; i++)
    mark.line += text[i] == '\n';
  if (parser->context)
    (void)snprintf(context, sizeof context, " %s that begins in line %zu", parser->context,
                   parser->context_mark.line + 1);
  MoveTo(source, mark);
  Complain(source, "not valid YAML: %s%s", parser->problem ? parser->problem : "no memory", context);
}

static void StartParser(yaml_parser_t *parser, const char text[])
{
  if (!yaml_parser_initialize(parser)) abort();
  yaml_parser_set_input_string(parser, (const unsigned char *)text, strlen(text));
}

/* The time that libyaml takes to load a text grows with the square of its depth and of its anchors. */
static void CheckSize(Source *source, const char text[])
{
  yaml_event_type_t type = YAML_NO_EVENT;
  yaml_parser_t parser;
  yaml_event_t event;

  StartParser(&parser, text);
  for (int depth = 0, count = 0;
       type != YAML_STREAM_END_EVENT && !source->arguments->error[0] && yaml_parser_parse(&parser, &event); count++) {
    type = event.type;
    depth += (type == YAML_MAPPING_START_EVENT) + (type == YAML_SEQUENCE_START_EVENT);
    depth -= (type == YAML_MAPPING_END_EVENT) + (type == YAML_SEQUENCE_END_EVENT);
    MoveTo(source, event.start_mark);
    if (depth > MAX_DEPTH || count > MAX_NODES) Complain(source, "it is too deep or too long for options");
    yaml_event_delete(&event);
  }
  yaml_parser_delete(&parser);
}

void ReadYAML(Source *parent, const char path[], const char text[])
{
  Reader reader = {.source = {.arguments = parent->arguments, .path = path, .nesting = parent->nesting + 1}};
  yaml_parser_t parser;

  if (reader.source.nesting > MAX_DEPTH) Complain(parent, "texts of options include each other without end");
  if (!strncmp(text, "%YAML", 5)) text += strcspn(text, "\n"); /* PETSc wants no --- after it */
  CheckSize(&reader.source, text);
  StartParser(&parser, text);
  for (const yaml_node_t *root = &(yaml_node_t){0}; root && !parent->arguments->error[0];) {
    if (!yaml_parser_load(&parser, &reader.document)) {
      ReportSyntax(&reader.source, &parser, text);
      break;
    }
    root = yaml_document_get_root_node(&reader.document);
    if (root) ReadMapping(&reader, root, "-", 0);
    yaml_document_delete(&reader.document);
  }
  yaml_parser_delete(&parser);
}
