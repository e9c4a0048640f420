namespace Probabilistic.Modelling;

/// <summary>What dx = (A x + b + c t) dt + G dW does over an interval. Entries that are 0 by structure are plain.</summary>
/// <param name="Exponential">exp(A t), which multiplies the state.</param>
/// <param name="Response">Its integral, which multiplies b. Null unless it was asked for.</param>
/// <param name="Ramp">The integral of that, which multiplies c. Null unless it was asked for.</param>
/// <param name="Covariance">That of the noise, if there is any.</param>
internal sealed record Transition(
    RealMatrix Exponential,
    RealMatrix? Response,
    RealMatrix? Ramp,
    RealMatrix? Covariance
)
{
    /// <param name="drift">A.</param>
    /// <param name="interval">It may be infinite.</param>
    /// <param name="integrals">0, or 1 for the response, or 2 for the ramp too.</param>
    /// <param name="noise">G Gᵀ.</param>
    public static Transition Of(RealMatrix drift, Real interval, int integrals, RealMatrix? noise = null)
    {
        RealMatrix[] arguments = [drift, RealMatrix.Diagonal(interval), .. noise is null ? [] : new[] { noise }];
        var results = MatrixBlock.Apply(
            Invariant($"Transition {integrals}"),
            matrices => ScalingAndSquaring.Over(matrices, integrals),
            arguments,
            resultCount: arguments.Length - 1 + integrals,
            like: drift
        );

        var size = drift.RowCount;
        var reaches = Reaches(drift);
        RealMatrix Masked(RealMatrix dense) =>
            new(size, size, (row, column) => reaches[row, column] ? dense[row, column] : 0);
        return new Transition(
            Masked(results[0]),
            integrals > 0 ? Masked(results[1]) : null,
            integrals > 1 ? Masked(results[2]) : null,
            noise is null ? null : MaskedCovariance(results[^1], noise, reaches)
        );
    }

    public RealVector Mean(RealVector state, RealVector? forcing) =>
        forcing is null ? Exponential * state : Exponential * state + Response! * forcing;

    /// <summary>Whether each state is moved by each other, by any route (Warshall 1962).</summary>
    private static bool[,] Reaches(RealMatrix drift)
    {
        var size = drift.RowCount;
        var reaches = new bool[size, size];
        for (var row = 0; row < size; row++)
        for (var column = 0; column < size; column++)
            reaches[row, column] = row == column || !drift[row, column].Is(0);
        for (var via = 0; via < size; via++)
        for (var row = 0; row < size; row++)
        for (var column = 0; reaches[row, via] && column < size; column++)
            reaches[row, column] |= reaches[via, column];
        return reaches;
    }

    private static RealMatrix MaskedCovariance(RealMatrix dense, RealMatrix noise, bool[,] reaches)
    {
        int[] states = [.. Enumerable.Range(0, dense.RowCount)];
        bool IsShaken(int row, int source) =>
            Array.Exists(states, via => reaches[row, via] && !noise[via, source].Is(0));
        var sources = Array.ConvertAll(states, row => Array.FindAll(states, source => IsShaken(row, source)));
        return new(states.Length, states.Length, (row, column) =>
            Array.Exists(sources[row], source => reaches[column, source])
                ? dense[Math.Max(row, column), Math.Min(row, column)]
                : 0
        );
    }
}
