namespace Probabilistic.Modelling;

/// <summary>
/// The exact step of dx = (A x + b + c t) dt + G dW: a Taylor series over a short interval, which is then doubled. An
/// infinite interval gives the stationary distribution.
/// </summary>
internal sealed class ScalingAndSquaring
{
    private const double ShortNorm = 0.125;
    private const double Rounding = 1e-16;
    private const int MostDoublings = 200;

    private static readonly double Unstable = MarkedNaN.For(
        "A linear system has no stationary state, because some mode of its drift does not decay."
    );

    // A diagonal entry near 1 is also kept less 1, so that no digit of a slow rate is lost beside a fast one.
    private readonly double[] changes;
    private DualMatrix exponential;
    private DualMatrix? response;
    private DualMatrix? ramp;
    private DualMatrix? covariance;
    private DualMatrix length;
    private DualMatrix spare;

    private ScalingAndSquaring(DualMatrix drift, DualMatrix length, DualMatrix? noise, int integrals)
    {
        this.length = length;
        var (size, scaled) = (drift.Rows, drift.Times(length));
        var term = DualMatrix.Identity(size, drift.Layers);
        var noiseTerm = noise?.Times(length);
        (exponential, spare) = (term.Times(0), term.Times(0));
        response = integrals > 0 ? term.Times(1) : null;
        ramp = integrals > 1 ? term.Times(0.5) : null;
        covariance = noiseTerm?.Times(1);

        // The far entries of a long chain begin only at a high power, so each entry must have settled.
        for (var order = 1; order < 20 + 2 * size && !IsNegligible(term, noiseTerm); order++)
        {
            (term, spare) = (spare.SetToProduct(scaled, term, 1.0 / order), term);
            exponential.Add(term);
            response?.Add(term, 1.0 / (order + 1));
            ramp?.Add(term, 1.0 / ((order + 1) * (order + 2)));
            if (noiseTerm is null)
                continue;
            (noiseTerm, spare) = (spare.SetToProduct(scaled, noiseTerm, 1.0 / (order + 1)), noiseTerm);
            covariance!.Add(noiseTerm.AddOwnTranspose());
        }

        response = response?.Times(length);
        ramp = ramp?.Times(length).Times(length);
        changes = new double[size];
        for (var index = 0; index < size; index++)
            changes[index] = exponential[index, index]++;
    }

    /// <summary>The exponential, then so many of its integrals, and then the covariance if there is noise.</summary>
    /// <param name="arguments">A, the interval, and perhaps G Gᵀ.</param>
    /// <param name="integrals">The first multiplies b, and the second c.</param>
    public static DualMatrix[] Over(DualMatrix[] arguments, int integrals)
    {
        var (drift, interval, noise) = (arguments[0], arguments[1], arguments.ElementAtOrDefault(2));
        var isEndless = double.IsPositiveInfinity(interval[0, 0]);
        if (isEndless)
            interval = DualMatrix.Identity(1, drift.Layers).Times(ShortNorm / drift.Norm);
        var halvings = Math.Max(Math.Ceiling(Math.Log2(drift.Norm * Math.Abs(interval[0, 0]) / ShortNorm)), 0);
        var count = arguments.Length - 1 + integrals;
        if (!double.IsFinite(halvings))
            return Factorisations.Failed(drift, isEndless ? Unstable : double.NaN, count);

        var step = new ScalingAndSquaring(drift, interval.Times(Math.ScaleB(1, -(int)halvings)), noise, integrals);
        for (
            var doubling = 0;
            isEndless ? doubling < MostDoublings && step.exponential.Norm > 0 : doubling < halvings;
            doubling++
        )
            step.Double();
        return isEndless && step.exponential.Norm != 0
            ? Factorisations.Failed(drift, Unstable, count)
            : Array.FindAll([step.exponential, step.response!, step.ramp!, step.covariance!], part => part is not null);
    }

    private bool IsNegligible(DualMatrix term, DualMatrix? noiseTerm) =>
        term.IsWithin(Rounding, exponential) && noiseTerm?.IsWithin(Rounding, covariance!) != false;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Double()
    {
        ramp = ramp?.Add(spare.SetToProduct(exponential, ramp)).Add(response!.Times(length));
        response = response?.Add(spare.SetToProduct(exponential, response));
        covariance = covariance?.Add(
            spare.SetToProduct(exponential, spare.SetToProduct(exponential, covariance).Transposed())
        );
        length = ramp is null ? length : length.Times(2);

        var square = spare.SetToProduct(exponential, exponential);
        for (var index = 0; index < changes.Length; index++)
        {
            if (!(Math.Abs(changes[index]) < 0.5))
            {
                changes[index] = square[index, index] - 1;
                continue;
            }

            changes[index] *= 2 + changes[index];
            for (var other = 0; other < changes.Length; other++)
                changes[index] += other == index ? 0 : exponential[index, other] * exponential[other, index];
            square[index, index] = 1 + changes[index];
        }

        (exponential, spare) = (square, exponential);
    }
}
