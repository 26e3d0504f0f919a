// Unit systems. State is held in the user's units of length, time and mass. Where the user's unit of energy is
// not mass x length^2 / time^2 (`metal`, `real`), forces convert their parameters and output converts back.
#pragma once

typedef enum { UNITS_REDUCED, UNITS_SOLAR, UNITS_GALACTIC, UNITS_METAL, UNITS_REAL, UNITS_SI } UnitSystem;

typedef struct {
    const char *name;
    double energy;                     // the user's unit of energy, in mass x length^2 / time^2
    double pressure;                   // the user's energy / length^3, in the user's unit of pressure
    double boltzmann;                  // in the user's energy per unit of temperature
    double gravity;                    // G, in length^3 / (mass x time^2)
    double metres, seconds, kilograms; // the units of length, time and mass; 0 for reduced units
    double coulomb; // 1 / (4 pi epsilon_0), in the user's energy and charge; 0 if it has none
    // For topologies, in the user's units; 0 where molecules have no place:
    double kilojoule_per_mole, elementary_charge;
} Units;

extern const char *const unit_system_names[];

const Units *units_of(UnitSystem system);

// 0 in reduced units.
double units_light_speed(const Units *units);
