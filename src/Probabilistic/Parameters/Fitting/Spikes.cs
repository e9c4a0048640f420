using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Parameters;

/// <summary>
/// Recognises the points at which an exact likelihood is unbounded: part of the model sits on a few readings, and
/// gains a log unit from each of them for every factor of e by which its spread shrinks.
/// </summary>
internal sealed class Spikes(Objective objective)
{
    // On the unconstrained scale.
    private const double Step = 2;

    // Where rounding has stopped the spread from shrinking, so small a change of the parameters undoes the fit.
    private const double Rounding = 1e-11;

    // What a variance that sits on one reading gains for a unit of its log is a half.
    private const double LeastGain = 0.25;

    private int? readings;

    public bool IsSpike(Point point)
    {
        if (!objective.Target.IsExactAt(point))
            return false;
        var value = objective.At(point.Unconstrained, default);
        double[] jogged = [.. point.Unconstrained.Select((entry, index) => entry * (1 + Rounding * (1 + index)))];
        var isAtRounding = objective.At(jogged, default) < value - 1;

        bool Shrinks(int index)
        {
            var bounds = point.Bounds[index];
            var isNearerMin = point.Values[index] - bounds.Min < bounds.Max - point.Values[index];
            double GainOver(double steps)
            {
                double[] moved = [.. point.Unconstrained];
                moved[index] += (isNearerMin ? -steps : steps) * Step;
                return (objective.At(moved, default) - value) / (steps * Step);
            }

            // An ordinary maximum shows at once, and far points can be costly.
            if (!isAtRounding && GainOver(0.05) is < 0 and > double.NegativeInfinity)
                return false;

            // Data without noise are fitted as closely, but all of them are, and that is the answer.
            var behind = GainOver(-4);
            var ahead = GainOver(1);
            var isUnbounded = isAtRounding || !double.IsFinite(ahead) || Math.Abs(ahead - behind) < LeastGain;
            return behind > LeastGain
                && isUnbounded
                && IsSteady(behind, GainOver(-8))
                && behind < 0.25 * Readings(point);
        }

        return Enumerable.Range(0, point.Values.Length).Any(index => point.Bounds[index].IsBounded && Shrinks(index));
    }

    private static bool IsSteady(double nearer, double further) => Math.Abs(nearer - further) < 0.1 * nearer;

    private int Readings(Point point)
    {
        if (readings is { } known)
            return known;
        var model = objective.Target.Model;
        using var reader = new ModelReader(model.Source, model.Limits);
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        var run = PlainRun.Of(
            reader,
            parameter => point.Values[model.Parameters.IndexOf(parameter)],
            draw => PlainRun.Draw(draw, noise)
        );
        readings = run.Count(checkpoint => checkpoint is Checkpoint.Observe { IsMissing: false } or Checkpoint.Factor);
        return readings.Value;
    }
}
