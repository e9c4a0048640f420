namespace Probabilistic.Examples;

/// <summary>
/// A pump fills the upper tank, which drains into the lower one, whose level is measured. Both overflow at 10.
/// </summary>
public static class TankModel
{
    private const double Rim = 10,
        SamplingTime = 4;

    /// <summary>The start of Wigren et al. (2022).</summary>
    public static double[] PublishedStart => [0.2, 0, 0.2, 0, 0.2, 0.2];

    /// <summary>A start of the right order of magnitude.</summary>
    public static double[] NearerStart => [0.05, 0, 0.05, 0, 0.05, 0.05];

    public static IEnumerable<Checkpoint> Tanks(TankRecord record, double[] start)
    {
        var k = new Real[6];
        for (var index = 0; index < k.Length; index++)
            yield return Parameter(Flat(), out k[index], start[index], name: $"k{index + 1}");
        yield return Parameter(Flat(min: 0), out var q, start: 0.1);

        // Some readings are exactly at the rim, so without this bound the likelihood would grow for ever as r shrinks.
        yield return Parameter(Flat(min: 1e-4), out var r, start: 0.1);

        Real upper = 6,
            lower = record.Level[0];
        for (var t = 0; t < record.Level.Length; t++)
        {
            if (t > 0)
            {
                var (nextUpper, nextLower) = Advance(k, upper, lower, record.Pump[t - 1], share: 1);
                yield return Sample(Normal(nextUpper, Sqrt(q)), out upper);
                yield return Sample(Normal(nextLower, Sqrt(q)), out lower);
            }

            yield return Observe(Normal(Clamp(lower, 0, Rim), Sqrt(r)), record.Level[t], name: "level");
        }
    }

    /// <summary>
    /// No process noise, and three more parameters: the upper tank's first level, the share of its outflow that reaches
    /// the lower tank, and an offset of the pump's voltage. Fixing the last two at 1 and 0 gives the published physics.
    /// </summary>
    public static IEnumerable<Checkpoint> Extended(TankRecord record)
    {
        var k = new Real[6];
        for (var index = 0; index < k.Length; index++)
            yield return Parameter(Flat(), out k[index], NearerStart[index], name: $"k{index + 1}");
        yield return Parameter(Flat(min: 0, max: Rim), out var firstUpper, start: 6);
        yield return Parameter(Flat(min: 0), out var share, start: 1);
        yield return Parameter(Flat(), out var offset, start: 0);
        yield return Parameter(Flat(min: 0), out var r, start: 1);

        Real upper = firstUpper,
            lower = record.Level[0];
        for (var t = 0; t < record.Level.Length; t++)
        {
            if (t > 0)
                (upper, lower) = Advance(k, upper, lower, record.Pump[t - 1] + offset, share);
            yield return Observe(Normal(Clamp(lower, 0, Rim), Sqrt(r)), record.Level[t], name: "level");
        }
    }

    private static (Real Upper, Real Lower) Advance(Real[] k, Real upper, Real lower, Real pump, Real share)
    {
        Real above = Clamp(upper, 0, Rim),
            below = Clamp(lower, 0, Rim);
        var flow = k[0] * Sqrt(above) + k[1] * above;
        var outflow = k[2] * Sqrt(below) + k[3] * below;
        return (
            above + SamplingTime * (k[4] * pump - flow),
            below + SamplingTime * (share * flow - outflow + k[5] * Max(upper - Rim, 0))
        );
    }
}
