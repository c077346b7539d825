// An ATmega in simavr, with its serial port, a log of its pins' edges, and HX711s. See atmega.py.

#include <stdlib.h>
#include <string.h>

#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_io.h>

enum { CLOCK = 16000000, BYTES = 1 << 16, EDGES = 1 << 18, PINS = 12 * 8 };

typedef struct Chip Chip;

typedef struct {
  Chip *chip;
  int number, level;
  // The rest is for a pin that is the clock of an HX711.
  int is_clock, data, pulses, is_ready;
  int32_t count;
  avr_cycle_count_t rose_at;
} Pin;

struct Chip {
  avr_t *avr;
  Pin pins[PINS];  // Eight for each of the ports A to L.
  int inputs[PINS];  // 0 if nothing drives it, and otherwise 1 more than its level.
  uint8_t in[BYTES], out[BYTES];
  int in_first, in_size, out_size, edge_count;
  int64_t edges[EDGES][2], byte_cycles;
};

static avr_irq_t *pin_irq(Chip *chip, int pin) {
  return avr_io_getirq(chip->avr, AVR_IOCTL_IOPORT_GETIRQ('A' + pin / 8), pin % 8);
}

static avr_irq_t *uart_irq(Chip *chip, int which) {
  return avr_io_getirq(chip->avr, AVR_IOCTL_UART_GETIRQ('0'), which);
}

// What drives a pin from outside wins over its pull-up.
void set_input(Chip *chip, int pin, int level) {
  avr_ioport_external_t outside = {.name = 'A' + pin / 8};
  chip->inputs[pin] = 1 + level;
  for (int bit = 0; bit < 8; bit++) {
    int input = chip->inputs[pin / 8 * 8 + bit];
    outside.mask |= (input > 0) << bit;
    outside.value |= (input == 2) << bit;
  }
  avr_ioctl(chip->avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(outside.name), &outside);
  avr_raise_irq(pin_irq(chip, pin), level);
}

// As in the data sheet: 24 bits on rising edges, then high. A pulse of 60 µs resets it.
static void clock_hx711(Pin *pin) {
  avr_cycle_count_t now = pin->chip->avr->cycle;
  if (pin->level) {
    pin->rose_at = now;
    if (!pin->is_ready) return;
    pin->is_ready = ++pin->pulses < 25;
    set_input(pin->chip, pin->data, pin->is_ready ? pin->count >> (24 - pin->pulses) & 1 : 1);
  } else if (now - pin->rose_at >= 60 * (CLOCK / 1000000)) {
    pin->is_ready = 0;
    set_input(pin->chip, pin->data, 1);
  }
}

static void on_edge(avr_irq_t *irq, uint32_t level, void *data) {
  Pin *pin = data;
  Chip *chip = pin->chip;
  if (pin->level == (int)(level & 1)) return;
  pin->level = level & 1;
  if (pin->is_clock) {
    clock_hx711(pin);
  } else if (!chip->inputs[pin->number]) {
    if (chip->edge_count == EDGES) abort();
    int64_t edge[] = {chip->avr->cycle, pin->number};
    memcpy(chip->edges[chip->edge_count++], edge, sizeof edge);
  }
}

// A conversion ends, unless the last one is being read.
void convert(Chip *chip, int clock, int data, int32_t count) {
  Pin *pin = &chip->pins[clock];
  pin->is_clock = 1, pin->data = data;
  if (pin->is_ready && pin->pulses) return;
  pin->count = count, pin->pulses = 0, pin->is_ready = 1;
  set_input(chip, data, 0);
}

static void on_byte(avr_irq_t *irq, uint32_t byte, void *data) {
  Chip *chip = data;
  if (chip->out_size < BYTES) chip->out[chip->out_size++] = byte;
}

static void never_sleep(avr_t *avr, avr_cycle_count_t cycles) {}

void reset(Chip *chip, int address) {
  avr_cycle_count_t now = chip->avr->cycle;
  chip->avr->reset_pc = address;
  avr_reset(chip->avr);
  chip->avr->cycle = now;
  chip->in_size = 0;
  uint32_t flags = 0;  // Neither echo to the terminal nor sleep while polled.
  avr_ioctl(chip->avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  for (int pin = 0; pin < PINS; pin++) {
    if (chip->inputs[pin]) {
      avr_raise_irq(pin_irq(chip, pin), 2 - chip->inputs[pin]);
      set_input(chip, pin, chip->inputs[pin] - 1);
    } else if (pin_irq(chip, pin)) {
      avr_raise_irq(pin_irq(chip, pin), 0);
    }
  }
}

Chip *make(const char *name, uint8_t *flash, int size, int baud_rate) {
  Chip *chip = calloc(1, sizeof *chip);
  avr_t *avr = chip->avr = avr_make_mcu_by_name(name);
  avr_init(avr);
  avr->frequency = CLOCK, avr->sleep = never_sleep, avr->log = LOG_NONE;
  avr_loadcode(avr, flash, size, 0);
  chip->byte_cycles = 10LL * CLOCK / baud_rate;
  avr_irq_register_notify(uart_irq(chip, UART_IRQ_OUTPUT), on_byte, chip);
  for (int pin = 0; pin < PINS; pin++) {
    chip->pins[pin] = (Pin){chip, pin};
    if (pin_irq(chip, pin)) avr_irq_register_notify(pin_irq(chip, pin), on_edge, &chip->pins[pin]);
  }
  reset(chip, 0);
  return chip;
}

void destroy(Chip *chip) {
  avr_terminate(chip->avr);
  free(chip);
}

void give(Chip *chip, const uint8_t *bytes, int size) {
  for (int i = 0; i < size && chip->in_size < BYTES; i++) {
    chip->in[(chip->in_first + chip->in_size++) % BYTES] = bytes[i];
  }
}

int take(Chip *chip, uint8_t *bytes) {
  int size = chip->out_size;
  memcpy(bytes, chip->out, size);
  chip->out_size = 0;
  return size;
}

int take_edges(Chip *chip, int64_t *edges) {
  int count = chip->edge_count;
  memcpy(edges, chip->edges, count * sizeof chip->edges[0]);
  chip->edge_count = 0;
  return count;
}

// Run up to that cycle, with bytes arriving at the baud rate. Return whether it has crashed.
int run(Chip *chip, int64_t end) {
  avr_t *avr = chip->avr;
  while ((int64_t)avr->cycle < end) {
    if (chip->in_size) {
      avr_raise_irq(uart_irq(chip, UART_IRQ_INPUT), chip->in[chip->in_first]);
      chip->in_first = (chip->in_first + 1) % BYTES, chip->in_size--;
    }
    for (avr_cycle_count_t next = avr->cycle + chip->byte_cycles; avr->cycle < next;) {
      int state = avr_run(avr);
      if (state == cpu_Done || state == cpu_Crashed) return 1;
    }
  }
  return 0;
}
