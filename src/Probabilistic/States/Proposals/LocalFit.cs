using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>A normal distribution that a particle has fitted to its shocks.</summary>
/// <param name="Mode">Its mode.</param>
/// <param name="Factor">The lower factor of its precision.</param>
/// <param name="Gradient">The gradient that it was fitted at.</param>
/// <param name="Peak">The height that it expects at the mode.</param>
/// <param name="Expansion">What it was fitted to.</param>
internal sealed record LocalFit(Real[] Mode, Real[,] Factor, Real[] Gradient, Real Peak, Expansion Expansion)
{
    // A fit that is narrower than this, beside the size of its mode, is lost in the rounding of a shock.
    private const double MostSharpness = 1e14;

    public Real SquaredLength(Real[] offset)
    {
        Real Along(int column) => Sparse.Dot(offset.Length, row => Factor[row, column], row => offset[row]);
        return Sparse.Sum(offset.Select((_, column) => Pow(Along(column), 2)));
    }

    /// <summary>
    /// Where the fit has failed, the standard normal distribution, so that the particle keeps the model's own draws.
    /// </summary>
    public LocalFit OrPrior()
    {
        static Real Size(IEnumerable<Real> values) => Sparse.Sum(values.Select(Abs));
        var sharpness = Size(Factor.Cast<Real>()) * (1 + Size(Mode));

        // NaN becomes 0, and a sound fit's sharpness is at least 1.
        var usable = Expansion.Finite(sharpness);
        var isSound = (usable > 0) & (usable < MostSharpness);
        var factor = new Real[Mode.Length, Mode.Length];
        for (var row = 0; row < Mode.Length; row++)
        for (var column = 0; column <= row; column++)
            factor[row, column] = Factor[row, column].Is(0)
                ? 0
                : If(isSound, Factor[row, column], row == column ? 1 : 0);
        return this with { Mode = [.. Mode.Select(shock => If(isSound, shock, 0))], Factor = factor };
    }
}
