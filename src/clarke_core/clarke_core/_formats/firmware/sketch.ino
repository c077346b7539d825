// Clarke's firmware: step and direction drivers, hobby servos, HX711 load cells and home switches
// behind a serial port. The pins and limits are in robot.h. docs/serial_protocol.md of Clarke
// describes the frames.
//
// A position is a count: steps for a stepper, and microseconds of pulse for a servo. One timer
// interrupt moves every count toward its target, another makes the servos' pulses, and loop()
// talks to the host.

#include <Arduino.h>

#include "robot.h"

const uint8_t PROTOCOL_VERSION = 1;
enum Kind : uint8_t {
  HELLO = 'H', POLL = 'P', ZERO = 'Z', START = 'G', MOVE = 'M', SEEK = 'K',  // From the host.
  IDENTITY = 'I', STATE = 'S',                                               // To the host.
};
enum Status : uint8_t { NO_ZERO, HOLDING, RUNNING, HOST_FELL_SILENT, BEYOND_TRAVEL };
enum Slip : uint8_t { END = 0xC0, ESCAPE = 0xDB, ESCAPED_END = 0xDC, ESCAPED_ESCAPE = 0xDD };

// An output pin, which is low until it is flipped.
struct Output {
  bool isHigh;
#ifdef __AVR__  // digitalWrite() is too slow for the interrupts.
  volatile uint8_t *toggle;
  uint8_t mask;
  void attach(uint8_t pin) {
    toggle = portInputRegister(digitalPinToPort(pin));  // A 1 written there flips the pin.
    mask = digitalPinToBitMask(pin);
    pinMode(pin, OUTPUT);
  }
  __attribute__((always_inline)) void flip() { *toggle = mask; isHigh = !isHigh; }
#else
  uint8_t number;
  void attach(uint8_t pin) { pinMode(number = pin, OUTPUT); }
  void flip() { digitalWrite(number, isHigh = !isHigh); }
#endif
};

// noInterrupts() and interrupts() surround each access from loop() to what an interrupt uses.
struct Motor {
  int32_t position, target;
  int32_t origin;  // By how much homing has shifted the travel.
  uint16_t rate;   // Counts in 65536 ticks. It is added to the phase, and an overflow is a count.
  uint16_t phase;
  bool isStepper, isRising, mustTurn;
  Output pulse, direction;
};

Motor motors[MOTOR_COUNT];
Output cellClocks[CELL_COUNT + 1];  // One more, since an array cannot be empty.
uint32_t cellReadings[CELL_COUNT + 1];
volatile Status status = NO_ZERO;
uint32_t token = 0;    // What the host gave with ZERO. It shows that the board has not restarted.
uint32_t heardAt = 0;  // In milliseconds.

uint8_t request[2 + 4 + 4 * MOTOR_COUNT + 4];
uint8_t reply[2 + 9 + 4 * (MOTOR_COUNT + CELL_COUNT) + 4];
uint16_t replySize = 0;
uint8_t dueKind = IDENTITY, dueNumber = 0;  // The next reply. The first announces the restart.

// ---- Pulses ----

// A step's pulse lasts one tick. So does the pause after it, and after a change of direction.
inline __attribute__((always_inline)) void tick() {
  for (Motor *m = motors; m != motors + MOTOR_COUNT; m++) {
    if (m->isStepper && m->pulse.isHigh) {
      m->pulse.flip();
    } else if (m->mustTurn) {
      m->direction.flip();
      m->mustTurn = false;
      continue;
    }
    uint16_t rate = m->rate;
    if ((m->phase += rate) >= rate) continue;
    if (m->isStepper) m->pulse.flip();
    int32_t position = m->position + (m->isRising ? 1 : -1);
    noInterrupts();  // The servos' interrupt reads it.
    m->position = position;
    interrupts();
    if (position == m->target) m->rate = 0;
  }
}

// End one servo's pulse, begin the next one's, and return the microseconds until the next call.
uint16_t servoEdge() {
  static uint8_t next = 0;
  static uint16_t elapsed = 0;
  if (next) motors[SERVOS[next - 1]].pulse.flip();
  if (next != SERVO_COUNT && status != NO_ZERO) {
    Motor &m = motors[SERVOS[next++]];
    m.pulse.flip();
    elapsed += m.position;
    return m.position;
  }
  uint16_t pause = elapsed < 19500 ? 20000 - elapsed : 500;
  next = elapsed = 0;
  return pause;
}

#if USE_TIMER1  // It counts half microseconds.
ISR(TIMER1_COMPA_vect) {
  OCR1A += 2 * TICK_MICROSECONDS;
  // A servo's edge and a received byte must not wait for all the steppers, but the next tick must.
  TIMSK1 &= ~_BV(OCIE1A);
  interrupts();
  tick();
  noInterrupts();
  TIMSK1 |= _BV(OCIE1A);
}

ISR(TIMER1_COMPB_vect) { OCR1B += 2 * servoEdge(); }
#endif

void startTimer() {
#if USE_TIMER1
  TCCR1A = 0;
  TCCR1B = _BV(CS11);
  TIMSK1 = _BV(OCIE1A) | (SERVO_COUNT ? _BV(OCIE1B) : 0);
#endif
}

// A board without that timer is taken to be fast, and looks at its clock between all other work.
void pollTimer() {
#if !USE_TIMER1
  static uint32_t tickAt = 0, edgeAt = 0, wait = 0;
  uint32_t now = micros();
  if (SERVO_COUNT && now - edgeAt >= wait) {
    edgeAt = now;
    wait = servoEdge();
  }
  if (now - tickAt >= TICK_MICROSECONDS) {  // A late tick is not made up for by a short pulse.
    tickAt = now;
    tick();
  }
#endif
}

// ---- Motion ----

// Head for the target so as to arrive a little after the next command is due.
void aim(uint8_t i, int32_t target) {
  Motor &m = motors[i];
  noInterrupts();
  int32_t way = target - m.position;
  interrupts();
  uint32_t counts = way < 0 ? -way : way;
  uint32_t rate = counts > 0xFFFF ? 0xFFFF : (uint32_t)(counts ? counts : 1) * RATE_PER_COUNT;
  if (rate > MOTORS[i].mostRate) rate = MOTORS[i].mostRate;

  noInterrupts();  // The motor may have made a step meanwhile.
  m.target = target;
  m.rate = m.position == target ? 0 : rate;
  if (m.rate && (target > m.position) != m.isRising) {
    m.isRising = !m.isRising;
    m.mustTurn = m.isStepper && m.direction.isHigh != m.isRising;
    m.phase = 0;
  }
  interrupts();
}

void hold(Status reason) {
  noInterrupts();
  for (Motor &m : motors) {
    m.rate = 0;
    m.target = m.position;
  }
  interrupts();
  status = reason;
}

// A motor that is beyond its travel may stay there, or come back.
bool isAllowed(uint8_t i, int32_t target, bool isSeeking) {
  const MotorSettings &s = MOTORS[i];
  Motor &m = motors[i];
  if (!m.isStepper && (target < s.shortestPulse || target > s.longestPulse)) return false;
  int32_t extra = isSeeking ? 2 * (s.high - s.low) : 0;
  noInterrupts();
  int32_t at = m.position;
  interrupts();
  return (target >= m.origin + s.low - extra || target >= at || target >= m.target) &&
         (target <= m.origin + s.high + extra || target <= at || target <= m.target);
}

// ---- Commands ----

int32_t valueAt(uint8_t index) {
  int32_t value;
  memcpy(&value, request + 2 + 4 * index, 4);  // Every Arduino is little-endian, as the frames are.
  return value;
}

void onZero() {
  hold(status);
  token = valueAt(MOTOR_COUNT);
  for (uint8_t i = 0; i < MOTOR_COUNT; i++) {
    const MotorSettings &s = MOTORS[i];
    Motor &m = motors[i];
    if (m.isStepper) {
      m.target = m.position = valueAt(i);
      if (s.enablePin != NO_PIN) digitalWrite(s.enablePin, LOW);
    } else if (status == NO_ZERO) {  // Later, a new pulse width would make the servo jump.
      m.target = m.position = constrain(valueAt(i), s.shortestPulse, s.longestPulse);
    }
  }
  noInterrupts();
  status = HOLDING;
  interrupts();
}

void onStart() {
  if (status == NO_ZERO) return;
  for (uint8_t i = 0; i < MOTOR_COUNT; i++) motors[i].origin = valueAt(i);
  status = RUNNING;
}

void onMove(bool isSeeking) {
  if (status != RUNNING) return;
  for (uint8_t i = 0; i < MOTOR_COUNT; i++) {
    if (!isAllowed(i, valueAt(i), isSeeking)) return hold(BEYOND_TRAVEL);
  }
  for (uint8_t i = 0; i < MOTOR_COUNT; i++) {
    aim(i, valueAt(i));
    pollTimer();
  }
}

// Obey a frame whose checksum is right. One of an unknown kind or size gets no answer.
void obey(uint16_t payloadSize) {
  uint8_t kind = request[0];
  bool hasPositions = payloadSize == 4 * MOTOR_COUNT;
  if (kind == ZERO && payloadSize == 4 * MOTOR_COUNT + 4) {
    onZero();
  } else if (kind == START && hasPositions) {
    onStart();
  } else if ((kind == MOVE || kind == SEEK) && hasPositions) {
    onMove(kind == SEEK);
  } else if ((kind != HELLO && kind != POLL) || payloadSize) {
    return;
  }
  heardAt = millis();
  dueKind = kind == HELLO ? IDENTITY : STATE;
  dueNumber = request[1];
}

// ---- Frames ----

// The CRC-32 of zlib, four bits at a time. It starts from 0xFFFFFFFF, and is inverted at the end.
uint32_t addToChecksum(uint32_t sum, uint8_t data) {
  static const uint32_t TABLE[16] = {
      0x00000000, 0x1DB71064, 0x3B6E20C8, 0x26D930AC, 0x76DC4190, 0x6B6B51F4,
      0x4DB26158, 0x5005713C, 0xEDB88320, 0xF00F9344, 0xD6D6A3E8, 0xCB61B38C,
      0x9B64C2B0, 0x86D3D2D4, 0xA00AE278, 0xBDBDF21C};
  sum ^= data;
  sum = (sum >> 4) ^ TABLE[sum & 15];
  return (sum >> 4) ^ TABLE[sum & 15];
}

void receiveByte() {
  const uint32_t SUM_OF_A_GOOD_FRAME = 0xDEBB20E3;  // With its checksum, whatever it holds.
  static uint32_t sum = 0xFFFFFFFF;
  static uint16_t size = 0;
  static bool isEscaped = false;
  int data = Serial.read();
  if (data < 0) return;
  if (data == END) {
    if (size >= 6 && size <= sizeof request && sum == SUM_OF_A_GOOD_FRAME) obey(size - 6);
    sum = 0xFFFFFFFF;
    size = 0;
  } else if (data != ESCAPE && size <= sizeof request) {
    if (isEscaped) data = data == ESCAPED_END ? END : ESCAPE;
    sum = addToChecksum(sum, data);
    if (size < sizeof request) request[size] = data;
    size++;
    data = 0;
  }
  isEscaped = data == ESCAPE;
}

void addToReply(uint32_t value, uint8_t size) {
  memcpy(reply + replySize, &value, size);
  replySize += size;
}

void makeReply() {
  addToReply(dueKind, 1);
  addToReply(dueNumber, 1);
  if (dueKind == IDENTITY) {
    addToReply(PROTOCOL_VERSION, 1);
    addToReply(FINGERPRINT, 4);
    addToReply(token, 4);
  } else {
    uint8_t levels = 0;
    for (uint8_t i = 0; i != SWITCH_COUNT; i++) levels |= digitalRead(SWITCH_PINS[i]) << i;
    addToReply(status, 1);
    addToReply(levels, 1);
    for (Motor &m : motors) {
      noInterrupts();
      int32_t position = m.position;
      interrupts();
      addToReply(position, 4);
    }
    for (uint8_t i = 0; i != CELL_COUNT; i++) addToReply(cellReadings[i], 4);
  }
  dueKind = 0;
}

// This never waits. Of the frames that arrive while a reply is under way, the last is answered.
void sendByte() {
  static uint32_t sum;
  static uint16_t sent = 0;
  if (!(replySize || dueKind) || Serial.availableForWrite() < 2) return;
  if (!replySize) {
    makeReply();
    sum = 0xFFFFFFFF;
    Serial.write(END);
  } else if (sent < replySize + 4) {
    if (sent == replySize) {
      sum = ~sum;
      memcpy(reply + replySize, &sum, 4);
    }
    uint8_t data = reply[sent++];
    sum = addToChecksum(sum, data);
    if (data == END || data == ESCAPE) {
      Serial.write(ESCAPE);
      data = data == END ? ESCAPED_END : ESCAPED_ESCAPE;
    }
    Serial.write(data);
  } else {
    Serial.write(END);
    sent = replySize = 0;
  }
}

// ---- Load cells ----

// Clock one bit out of one HX711, so that no call takes long.
void readCellBit() {
  static uint8_t i = 0, bits = 0;
  static uint32_t value;
  uint8_t dataPin = CELLS[i].dataPin;
  if (bits || digitalRead(dataPin) == LOW) {  // Low means that a reading is ready.
    noInterrupts();  // A pulse of 60 microseconds would switch the chip off.
    cellClocks[i].flip();
    delayMicroseconds(2);
    cellClocks[i].flip();
    interrupts();
    value = value << 1 | digitalRead(dataPin);
    if (++bits < 25) return;
    // The 25th pulse selects channel A with a gain of 128. A chip that works answers it with a 1.
    if (value & 1) cellReadings[i] = (value >> 1) << 8 | (uint8_t)(cellReadings[i] + 1);
    bits = 0;
  }
  if (++i == CELL_COUNT) i = 0;
}

// ---- The Arduino's entry points ----

void setup() {
  for (uint8_t i = 0; i < MOTOR_COUNT; i++) {
    const MotorSettings &s = MOTORS[i];
    if (s.enablePin != NO_PIN) {  // Until ZERO, the motors can be turned by hand.
      digitalWrite(s.enablePin, HIGH);
      pinMode(s.enablePin, OUTPUT);
      digitalWrite(s.enablePin, HIGH);  // Some boards ignore the first, and others need it.
    }
    motors[i].isStepper = s.directionPin != NO_PIN;
    motors[i].pulse.attach(s.pulsePin);
    if (motors[i].isStepper) motors[i].direction.attach(s.directionPin);
  }
  for (uint8_t i = 0; i != CELL_COUNT; i++) {
    pinMode(CELLS[i].dataPin, INPUT_PULLUP);  // An unplugged chip then never seems ready.
    cellClocks[i].attach(CELLS[i].clockPin);
  }
  for (uint8_t i = 0; i != SWITCH_COUNT; i++) pinMode(SWITCH_PINS[i], INPUT_PULLUP);
  Serial.begin(BAUD_RATE);
  startTimer();
}

void loop() {
  pollTimer();
  receiveByte();
  sendByte();
  if (CELL_COUNT) readCellBit();
  if (status == RUNNING && millis() - heardAt > TIMEOUT_MILLISECONDS) hold(HOST_FELL_SILENT);
}
