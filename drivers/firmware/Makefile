# make                                      builds build/sync_box.hex
# make flash PORT=/dev/ttyACM0              an Uno, or a Nano with the new bootloader
# make flash PORT=/dev/ttyUSB0 BAUD=57600   a Nano with the old bootloader

BUILD ?= build
PORT ?= /dev/ttyACM0
BAUD ?= 115200

SOURCES = main.c protocol.c gate.c ticks.c uart.c
FLAGS = -mmcu=atmega328p -DF_CPU=16000000UL -std=gnu11 -Os -flto -Wall -Wextra -Werror

$(BUILD)/sync_box.hex: $(BUILD)/sync_box.elf
	avr-objcopy -O ihex -j .text -j .data $< $@

$(BUILD)/sync_box.elf: $(SOURCES) $(wildcard *.h) Makefile
	mkdir -p $(BUILD)
	avr-gcc $(FLAGS) -o $@ $(SOURCES)

flash: $(BUILD)/sync_box.hex
	avrdude -p atmega328p -c arduino -P $(PORT) -b $(BAUD) -U flash:w:$<:i

.PHONY: flash
