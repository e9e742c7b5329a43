/* Commands and their answers: one line each. */
#pragma once

void protocol_receive(char received);
