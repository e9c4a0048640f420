using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>A normal distribution that a particle has fitted to its shocks.</summary>
/// <param name="Mode">Its mode.</param>
/// <param name="Factor">The lower factor of its precision.</param>
/// <param name="Center">The shocks that it was fitted at.</param>
/// <param name="Height">The log-density there.</param>
/// <param name="Gradient">The gradient there.</param>
/// <param name="Peak">The height that it expects at the mode.</param>
/// <param name="Expansion">What it was fitted to.</param>
internal sealed record LocalFit(
    Real[] Mode,
    Real[,] Factor,
    Real[] Center,
    Real Height,
    Real[] Gradient,
    Real Peak,
    Expansion Expansion
)
{
    // A fit that is narrower than this, beside the size of its mode, is lost in the rounding of a shock.
    private const double MostSharpness = 1e14;

    /// <summary>The log of its density at the mode, over that of the prior at 0.</summary>
    public Real LogSharpness => Sparse.Sum(Mode.Select((_, row) => Log(Factor[row, row])));

    /// <summary>Shocks, from standard normal noise.</summary>
    public Real[] Draw(Real[] noise) => [.. Mode.Zip(Sparse.SolveUpper(Factor, noise), Sparse.Add)];

    /// <summary>The log of its density over the prior's.</summary>
    public Real LogOverPrior(Real[] shocks) =>
        Sparse.Sum(shocks.Select((shock, row) => 0.5 * shock * shock + Log(Factor[row, row])))
        - 0.5 * SquaredDistance(shocks);

    /// <summary>Its density over that at the mode.</summary>
    public Real ShareOfPeak(Real[] shocks) => Exp(-0.5 * SquaredDistance(shocks));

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
        var identity = Lower((row, column) => row == column ? 1 : 0);
        return Where(isSound, this with { Mode = new Real[Mode.Length], Factor = identity });
    }

    /// <summary>The point that lies a share of the way from the center to the mode.</summary>
    public Real[] Towards(Real share) =>
        share.Is(1) ? Mode : [.. Center.Zip(Mode, (from, to) => from + share * (to - from))];

    /// <summary>This fit for the particles where a condition holds, and another for the rest.</summary>
    public LocalFit Where(Truth holds, LocalFit otherwise)
    {
        Real Choose(Real own, Real other) => own.Is(0) && other.Is(0) ? 0 : If(holds, own, other);
        Real[] ChooseEach(Real[] own, Real[] other) => own == other ? own : [.. own.Zip(other, Choose)];
        return new LocalFit(
            ChooseEach(Mode, otherwise.Mode),
            Lower((row, column) => Choose(Factor[row, column], otherwise.Factor[row, column])),
            ChooseEach(Center, otherwise.Center),
            Choose(Height, otherwise.Height),
            ChooseEach(Gradient, otherwise.Gradient),
            Choose(Peak, otherwise.Peak),
            Expansion
        );
    }

    private Real SquaredDistance(Real[] shocks) => SquaredLength([.. shocks.Zip(Mode, Sparse.Subtract)]);

    private Real[,] Lower(Func<int, int, Real> entry)
    {
        var matrix = new Real[Mode.Length, Mode.Length];
        for (var row = 0; row < Mode.Length; row++)
        for (var column = 0; column <= row; column++)
            matrix[row, column] = entry(row, column);
        return matrix;
    }
}
