name: chopper_ina
circuit: {use: chopper_ina}
bench: {measure: [gain_db, noise_rms, noise_rms_corrected, nef, idd, cm_error, ripple, saturation_margin]}
