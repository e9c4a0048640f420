using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Draws from the priors, for plots. An improper prior cannot be drawn from, nor can one that depends on it. So each
/// draw is made twice with the same noise, with the improper parameters at their starts and away from them, and a
/// parameter keeps its draws only if that never moves it.
/// </summary>
internal sealed class PriorSample(ParameterSpace space, RandomStream random)
{
    private const int Count = 1000;

    private readonly ParticleNoise noise = new(random);
    private readonly ParticleNoise shifts = new(random.Child(0));
    private readonly long[] positions = new long[space.Count];
    private double[]? start;

    /// <summary>The draws of each parameter, free and derived: none where it has no proper prior.</summary>
    public double[][] Draw()
    {
        List<double[]> rows = [];
        var isMoved = new bool[space.AllNames.Count()];
        for (var left = space.Count == 0 ? 0 : Count; left > 0; left--)
        {
            if (Row(isShifted: false) is not { } row)
                continue;
            var end = noise.Position;
            var shifted = start is null ? row : Row(isShifted: true);
            noise.Position = end;
            if (shifted is null)
                continue;
            for (var column = 0; column < row.Length; column++)
                isMoved[column] |= !row[column].Equals(shifted[column]);
            rows.Add(row);
        }

        return [.. isMoved.Select((moved, column) => moved ? [] : rows.Select(row => row[column]).ToArray())];
    }

    private double[]? Row(bool isShifted)
    {
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            if (ParameterSpace.IsImproper(parameter, bounds))
            {
                var unconstrained = (start ??= space.Start.Unconstrained)[index];
                return bounds.FromUnconstrained(
                    isShifted
                        ? unconstrained + Normal(0, 1 + Math.Abs(unconstrained)).Draw(shifts).Value
                        : unconstrained
                );
            }

            if (isShifted)
                noise.Position = positions[index];
            else
                positions[index] = noise.Position;
            return parameter.Prior.Draw(noise).Value;
        }

        try
        {
            return space.Walk(Choose) is { IsInside: true } point ? [.. point.Values, .. point.Derived] : null;
        }
        catch (ModelException) when (start is not null)
        {
            // A stand-in that makes a later prior illegal must not cost the user a finished run.
            return null;
        }
    }
}
