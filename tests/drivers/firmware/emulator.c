/* Runs the firmware in simavr, between a scanner, an AND gate and a serial line.
 *
 *     emulator FIRMWARE.elf SERIAL_FD LINES LINE_US FRAME_US
 *
 * Standard input takes one order a line, and each is answered by one line on standard output:
 *
 *     run N            after N more frames, what left the AND gate since the firmware last said OK: a pulse of
 *                      line 5 as "5", a spike as "spike", and an edge that the window itself made as "late"
 *     freeze 0|1       stop the scanner, or let it run on from where it stood
 *     spike N, lose N  once, put a spike after line N's pulse, or leave that pulse out
 */

#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

#define CYCLES_PER_US 16
#define BLANK_US 9
#define FRAME_END_US 100
#define SPIKE_AFTER_US 100
#define POLL_US 1000
#define NONE (-1)

static avr_irq_t *blank_pin, *frame_end_pin, *uart_input;
static int serial, lines, line_us, frame_us;
static int next_line, spike_line = NONE, lost_line = NONE;
static bool frozen, blank, window, uart_full;
static avr_cycle_count_t report_at;
static char passed[1 << 16];

static void note(const char *event)
{
    size_t used = strlen(passed);
    snprintf(passed + used, sizeof passed - used, "%s ", event);
}

static avr_cycle_count_t lower(avr_t *avr, avr_cycle_count_t when, void *pin)
{
    blank = blank && pin != blank_pin;
    avr_raise_irq(pin, 0);
    return 0;
}

static void pulse_blank(avr_t *avr, const char *name, int width_us)
{
    if (window)
        note(name);
    blank = true;
    avr_raise_irq(blank_pin, 1);
    avr_cycle_timer_register(avr, width_us * CYCLES_PER_US, lower, blank_pin);
}

static avr_cycle_count_t spike(avr_t *avr, avr_cycle_count_t when, void *unused)
{
    pulse_blank(avr, "spike", 1);
    return 0;
}

static avr_cycle_count_t scan(avr_t *avr, avr_cycle_count_t when, void *unused)
{
    if (frozen)
        return when + line_us * CYCLES_PER_US;
    if (next_line == lines) {
        avr_raise_irq(frame_end_pin, 1);
        avr_cycle_timer_register(avr, FRAME_END_US * CYCLES_PER_US, lower, frame_end_pin);
        next_line = 0;
        return when + (frame_us - lines * line_us) * CYCLES_PER_US;
    }
    char name[12];
    snprintf(name, sizeof name, "%d", next_line);
    if (next_line == lost_line)
        lost_line = NONE;
    else
        pulse_blank(avr, name, BLANK_US);
    if (next_line == spike_line) {
        spike_line = NONE;
        avr_cycle_timer_register(avr, SPIKE_AFTER_US * CYCLES_PER_US, spike, NULL);
    }
    next_line++;
    return when + line_us * CYCLES_PER_US;
}

static void on_window(avr_irq_t *irq, uint32_t level, void *unused)
{
    if (level && !window && blank)
        note("late");
    window = level;
}

static void on_byte_sent(avr_irq_t *irq, uint32_t value, void *unused)
{
    static char last;
    char byte = value;
    if (last == 'O' && byte == 'K')
        passed[0] = '\0';
    last = byte;
    /* As on a real line, what nobody reads is lost. */
    (void)!write(serial, &byte, 1);
}

static void on_uart_flow(avr_irq_t *irq, uint32_t value, void *full)
{
    uart_full = full != NULL;
}

static void take_order(avr_t *avr)
{
    char line[64], order[16];
    int number;
    if (!fgets(line, sizeof line, stdin) || sscanf(line, "%15s %d", order, &number) != 2)
        exit(0);
    if (!strcmp(order, "run")) {
        report_at = avr->cycle + (avr_cycle_count_t)number * frame_us * CYCLES_PER_US;
        return;
    }
    if (!strcmp(order, "freeze"))
        frozen = number;
    else
        *(strcmp(order, "spike") ? &lost_line : &spike_line) = number;
    puts("done");
}

/* The processor waits for the computer, but races ahead while a run is awaited. */
static avr_cycle_count_t attend(avr_t *avr, avr_cycle_count_t when, void *unused)
{
    struct pollfd inputs[] = {{STDIN_FILENO, POLLIN, 0}, {serial, POLLIN, 0}};
    poll(inputs, 2, report_at ? 0 : POLL_US / 1000);
    unsigned char byte;
    while (!uart_full && read(serial, &byte, 1) == 1)
        avr_raise_irq(uart_input, byte);
    if (inputs[0].revents)
        take_order(avr);
    if (report_at && avr->cycle >= report_at) {
        report_at = 0;
        puts(passed);
    }
    return when + POLL_US * CYCLES_PER_US;
}

static void skip_sleep(avr_t *avr, avr_cycle_count_t cycles) {}

static void log_nothing(avr_t *avr, const int level, const char *format, va_list arguments) {}

int main(int count, char **arguments)
{
    elf_firmware_t firmware = {0};
    avr_global_logger_set(log_nothing);
    if (count != 6 || elf_read_firmware(arguments[1], &firmware))
        return 2;
    serial = atoi(arguments[2]);
    lines = atoi(arguments[3]);
    line_us = atoi(arguments[4]);
    frame_us = atoi(arguments[5]);
    fcntl(serial, F_SETFL, O_NONBLOCK);
    setlinebuf(stdout);

    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    firmware.frequency = CYCLES_PER_US * 1000000;
    avr_load_firmware(avr, &firmware);
    avr->sleep = skip_sleep;

    uint32_t uart = AVR_IOCTL_UART_GETIRQ('0'), port = AVR_IOCTL_IOPORT_GETIRQ('D'), no_flags = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    uart_input = avr_io_getirq(avr, uart, UART_IRQ_INPUT);
    avr_irq_register_notify(avr_io_getirq(avr, uart, UART_IRQ_OUTPUT), on_byte_sent, NULL);
    avr_irq_register_notify(avr_io_getirq(avr, uart, UART_IRQ_OUT_XON), on_uart_flow, NULL);
    avr_irq_register_notify(avr_io_getirq(avr, uart, UART_IRQ_OUT_XOFF), on_uart_flow, &uart_full);
    blank_pin = avr_io_getirq(avr, port, 2);
    frame_end_pin = avr_io_getirq(avr, port, 3);
    avr_irq_register_notify(avr_io_getirq(avr, port, 4), on_window, NULL);

    /* The box is switched on in the middle of a frame. */
    next_line = lines / 3;
    avr_cycle_timer_register(avr, line_us * CYCLES_PER_US, scan, NULL);
    avr_cycle_timer_register(avr, POLL_US * CYCLES_PER_US, attend, NULL);
    puts("started");
    while (avr_run(avr) < cpu_Done) {}
    return 1;
}
