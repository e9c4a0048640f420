using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Fitting;

/// <summary>The step of Levenberg and Marquardt within limits on each coordinate, by the active-set method.</summary>
/// <param name="model">A quadratic whose curvature is positive semi-definite.</param>
/// <param name="scales">Each coordinate's typical curvature. One with none stays where it is.</param>
internal sealed class DampedStep(Quadratic model, Vector<double> scales)
{
    private readonly Vector<double> units = scales.Map(scale => scale > 0 ? 1 / Math.Sqrt(scale) : 0, Zeros.Include);
    private Quadratic? scaled;

    /// <summary>A step's length in the measure that damping restrains.</summary>
    public double Length(Vector<double> step) => step.PointwiseMultiply(scales.PointwiseSqrt()).L2Norm();

    public Vector<double> Within(Interval[] limits, double damping)
    {
        scaled ??= model.Scaled(units);
        var identity = Matrix<double>.Build.DenseIdentity(units.Count);
        var damped = scaled with { Curvature = scaled.Curvature + damping * identity };
        Interval[] box =
        [
            .. limits.Zip(units, (limit, unit) => unit > 0 ? new Interval(limit.Min / unit, limit.Max / unit) : default),
        ];
        return Maximise(damped, box).PointwiseMultiply(units);
    }

    private static Vector<double> Maximise(Quadratic quadratic, Interval[] box)
    {
        var step = Vector<double>.Build.Dense(box.Length);
        var slope = quadratic.Gradient;
        bool CanRise(int index) => slope[index] > 0 ? step[index] < box[index].Max : step[index] > box[index].Min;
        List<int> free = [.. Enumerable.Range(0, box.Length).Where(CanRise)];

        // Rounding could free and hold one coordinate in turn for ever.
        for (var round = 0; round < 3 * box.Length + 3; round++)
        {
            var blocked = free.Count == 0 ? null : Advance(quadratic with { Gradient = slope }, box, [.. free], step);
            slope = quadratic.Gradient - quadratic.Curvature * step;
            if (blocked is { } index)
            {
                free.Remove(index);
                continue;
            }

            int[] released = [.. Enumerable.Range(0, box.Length).Except(free).Where(CanRise)];
            if (released.Length == 0)
                break;
            free.Add(released.MaxBy(index => Math.Abs(slope[index])));
        }

        return step;
    }

    /// <summary>Moves the free coordinates toward their maximum, and returns the one whose limit stops them.</summary>
    private static int? Advance(Quadratic quadratic, Interval[] box, int[] free, Vector<double> step)
    {
        var part = quadratic.Restricted(free);
        var moves = part.Curvature.Solve(part.Gradient);
        double Limit(int place) => moves[place] > 0 ? box[free[place]].Max : box[free[place]].Min;
        double Share(int place) => moves[place] == 0 ? 1 : (Limit(place) - step[free[place]]) / moves[place];

        var first = Enumerable.Range(0, free.Length).MinBy(Share);
        var share = Math.Min(Share(first), 1);
        foreach (var (place, index) in free.Index())
            step[index] += share * moves[place];
        if (!(share < 1))
            return null;
        step[free[first]] = Limit(first);
        return free[first];
    }
}
