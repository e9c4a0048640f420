using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Parameters;

/// <summary>A position on the unconstrained scale, and the objective there.</summary>
internal sealed record LineEnd(Vector<double> Position, double LogLikelihood);

/// <summary>Finds how far to go in a direction, on an objective that is known only within some noise.</summary>
/// <param name="objective">The objective, under fixed random numbers.</param>
/// <param name="startValue">Its value where the search begins.</param>
/// <param name="allowance">How far it may fall by chance alone.</param>
internal sealed class LineSearch(Func<double[], double> objective, double startValue, double allowance)
{
    private const int MostHalvings = 6;
    private const int MostDoublings = 2;

    /// <summary>Null if even a short step goes downhill.</summary>
    public LineEnd? Follow(Vector<double> origin, Vector<double> step, bool mayLengthen)
    {
        var full = At(origin + step);
        if (!IsAcceptable(full))
            return Shorten(origin, step);
        return mayLengthen ? Lengthen(origin, step, full) : full;
    }

    /// <summary>
    /// With few particles the score's own noise inflates the curvature, and the full step falls short.
    /// </summary>
    private LineEnd Lengthen(Vector<double> origin, Vector<double> step, LineEnd best)
    {
        for (var doubling = 0; doubling < MostDoublings; doubling++)
        {
            step *= 2;
            var further = At(origin + step);
            if (!(further.LogLikelihood > best.LogLikelihood))
                break;
            best = further;
        }

        return best;
    }

    private LineEnd? Shorten(Vector<double> origin, Vector<double> step)
    {
        for (var halving = 0; halving < MostHalvings; halving++)
        {
            step /= 2;
            var nearer = At(origin + step);
            if (IsAcceptable(nearer))
                return nearer;
        }

        return null;
    }

    private LineEnd At(Vector<double> position) => new(position, objective([.. position]));

    private bool IsAcceptable(LineEnd end) => end.LogLikelihood > startValue - allowance;
}
