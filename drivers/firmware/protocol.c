#include "protocol.h"

#include <ctype.h>
#include <string.h>

#include "gate.h"
#include "uart.h"

#define LONGEST_COMMAND 31
#define LONGEST_TAG 4
#define LAST_LINE 9999

static char command[LONGEST_COMMAND + 1];
static uint8_t length;

static size_t count_digits(const char *text)
{
    return strspn(text, "0123456789");
}

static void write_field(const char *name, uint32_t value)
{
    uart_write(name);
    uart_write_number(value);
}

static void report_status(void)
{
    static const char *const names[] = {[GATE_OFF] = "off", [GATE_LINE] = "line", [GATE_FRAME] = "frame"};
    struct gate_status status = gate_status();
    write_field("OK STATUS lines=", status.lines);
    write_field(" frame_us=", status.frame_us);
    write_field(" line_us=", status.line_us);
    uart_write(" gate=");
    uart_write(names[status.mode]);
    write_field(" line=", status.line);
    write_field(" passed=", status.passed);
    write_field(" slips=", status.slips);
}

static void pass_line(const char *number)
{
    if (!*number || number[count_digits(number)]) {
        uart_write("ERR ARGUMENT");
        return;
    }
    uint32_t line = 0;
    while (*number && line <= LAST_LINE)
        line = 10 * line + (*number++ - '0');
    uint16_t lines = gate_status().lines;
    if (line > LAST_LINE || (lines && line >= lines)) {
        uart_write("ERR RANGE");
        return;
    }
    gate_select(GATE_LINE, line);
    write_field("OK LINE ", line);
}

static void obey(const char *words)
{
    if (!strcmp(words, "ID")) {
        uart_write("OK ID echobench-sync 1 atmega328p");
    } else if (!strcmp(words, "STATUS")) {
        report_status();
    } else if (!strcmp(words, "FRAME")) {
        gate_select(GATE_FRAME, 0);
        uart_write("OK FRAME");
    } else if (!strcmp(words, "OFF")) {
        gate_select(GATE_OFF, 0);
        uart_write("OK OFF");
    } else if (!strcmp(words, "LINE")) {
        pass_line("");
    } else if (!strncmp(words, "LINE ", strlen("LINE "))) {
        pass_line(words + strlen("LINE "));
    } else {
        uart_write("ERR COMMAND");
    }
}

/* Repeats a leading tag such as "#17 ", and returns what follows it. */
static const char *echo_tag(char *text)
{
    size_t digits = text[0] == '#' ? count_digits(text + 1) : 0;
    if (digits < 1 || digits > LONGEST_TAG || text[1 + digits] != ' ')
        return text;
    text[1 + digits] = '\0';
    uart_write(text);
    uart_write(" ");
    return text + digits + 2;
}

void protocol_receive(char received)
{
    if (received != '\n' && received != '\r') {
        /* A NUL would end the string, and hide the rest of a garbled command. */
        if (length <= LONGEST_COMMAND)
            command[length++] = received ? toupper((unsigned char)received) : '?';
        return;
    }
    if (length > LONGEST_COMMAND) {
        uart_write("ERR LENGTH\n");
    } else if (length) {
        command[length] = '\0';
        obey(echo_tag(command));
        uart_write("\n");
    }
    length = 0;
}
