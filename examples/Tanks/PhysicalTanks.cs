namespace Probabilistic.Examples;

/// <summary>
/// The tanks with coefficients that each have a physical meaning and sign. Levels are in the sensor's volts, the upper
/// tank overflows at 10, and the sensor saturates there. There is no process noise.
/// </summary>
public static class PhysicalTanks
{
    private const double Full = 10;
    private const double Step = 2;
    private const int StepsPerSample = 2;

    public static IEnumerable<Checkpoint> Model(TankRecord record)
    {
        // The pump starts at some voltage, and gives less for each further volt.
        yield return Parameter(Flat(min: 0), out var pumpGain, start: 0.04);
        yield return Parameter(Flat(min: 0), out var pumpThreshold, start: 0.5);
        yield return Parameter(Flat(min: 0), out var pumpDroop, start: 0.01);

        // Torricelli's law, with each outlet some way beneath its tank's zero.
        yield return Parameter(Flat(min: 0), out var upperOutlet, start: 0.05);
        yield return Parameter(Flat(min: 0), out var upperDrop, start: 3);
        yield return Parameter(Flat(min: 0), out var lowerOutlet, start: 0.05);
        yield return Parameter(Flat(min: 0), out var lowerDrop, start: 0.5);
        yield return Parameter(Flat(min: 0), out var areaRatio, start: 1);
        yield return Parameter(Flat(min: 0, max: 1), out var caughtShare, start: 0.5);
        yield return Parameter(Flat(min: Full), out var lowerRim, start: 10.3);
        yield return Parameter(Flat(min: 0, max: Full), out var firstUpper, start: 6);
        yield return Parameter(Flat(min: 0), out var sensorSd, start: 0.5);

        var upper = firstUpper;
        Real lower = record.Level[0];
        foreach (var (voltage, level) in record.Pump.Zip(record.Level))
        {
            yield return Observe(Normal(Min(lower, Full), sensorSd), level);
            var drive = Max(voltage - pumpThreshold, 0);
            var inflow = pumpGain * drive * (1 - pumpDroop * drive);
            for (var step = 0; step < StepsPerSample; step++)
            {
                var between = upperOutlet * Sqrt(upper + upperDrop);
                var outflow = lowerOutlet * Sqrt(lower + lowerDrop);
                var filled = upper + Step * (inflow - between);
                var arriving = Step * between + caughtShare * Max(filled - Full, 0);
                lower = Clamp(lower + areaRatio * arriving - Step * outflow, 0, lowerRim);
                upper = Clamp(filled, 0, Full);
            }
        }
    }
}
