# Each axis of the stage. Then, for each segment, those that it has of: rho_re and rho_im, or rho;
# extension; twist.
float64[] q
