using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The step of Levenberg and Marquardt within limits on each coordinate, by the active-set method. Damping restrains
/// each coordinate's relative change. Restraining it by its curvature alone, as Marquardt does, lets a parameter with
/// little effect run off to where it has none.
/// </summary>
internal sealed class DampedStep
{
    /// <summary>The damping at which no coordinate has more than <see cref="Rounding"/>.</summary>
    public const double LeastDamping = Rounding / MostRestraint;

    /// <summary>
    /// The share of the curvature that is always added: enough to hide the rounding of a singular one, and no more,
    /// since offsets make it nearly so.
    /// </summary>
    private const double Rounding = 1e-14;

    /// <summary>A limit, since a parameter may be small only because it is far from its estimate.</summary>
    private const double MostRestraint = 1e12;

    private readonly Vector<double> units;
    private readonly Vector<double> restraints;
    private readonly Quadratic scaled;

    /// <param name="model">A quadratic whose curvature is positive semi-definite.</param>
    /// <param name="curvatures">Each coordinate's own. One with none stays where it is.</param>
    /// <param name="sizes">Each coordinate's magnitude, or zero if it is not known.</param>
    public DampedStep(Quadratic model, Vector<double> curvatures, double[] sizes)
    {
        units = curvatures.Map(curvature => curvature > 0 ? 1 / Math.Sqrt(curvature) : 0, Zeros.Include);
        scaled = model.Scaled(units);
        double[] effects = [.. curvatures.Zip(sizes, (curvature, size) => curvature * size * size)];
        var greatest = effects.Max();
        restraints = Vector<double>.Build.DenseOfEnumerable(
            effects.Select(effect => effect > 0 && effect < greatest ? Math.Min(greatest / effect, MostRestraint) : 1)
        );
    }

    /// <summary>A step's length in the measure that damping restrains.</summary>
    public double Length(Vector<double> step) =>
        step.MapIndexed((index, move) => move == 0 ? 0 : move / units[index] * Math.Sqrt(restraints[index])).L2Norm();

    public Vector<double> Within(Interval[] limits, double damping)
    {
        var added = Matrix<double>.Build.DenseOfDiagonalVector((damping * restraints).PointwiseMaximum(Rounding));
        var damped = scaled with { Curvature = scaled.Curvature + added };
        return Maximise(damped, [.. limits.Zip(units, Scaled)]).PointwiseMultiply(units);
    }

    private static Interval Scaled(Interval limit, double unit) =>
        unit > 0 ? new Interval(limit.Min / unit, limit.Max / unit) : default;

    private static Vector<double> Maximise(Quadratic quadratic, Interval[] box)
    {
        var step = Vector<double>.Build.Dense(box.Length);
        var gradient = quadratic.Gradient;
        bool CanRise(int index) => gradient[index] > 0 ? step[index] < box[index].Max : step[index] > box[index].Min;
        List<int> free = [.. Enumerable.Range(0, box.Length).Where(CanRise)];

        // Rounding could free and hold one coordinate in turn for ever.
        for (var round = 0; round < 3 * box.Length + 3; round++)
        {
            var blocked =
                free.Count == 0 ? null : Advance(quadratic with { Gradient = gradient }, box, [.. free], step);
            gradient = quadratic.Gradient - quadratic.Curvature * step;
            if (blocked is { } index)
            {
                free.Remove(index);
                continue;
            }

            int[] released = [.. Enumerable.Range(0, box.Length).Except(free).Where(CanRise)];
            if (released.Length == 0)
                break;
            free.Add(released.MaxBy(index => Math.Abs(gradient[index])));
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
