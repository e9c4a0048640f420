namespace Probabilistic.Examples;

/// <summary>The comparisons of model structures. Fitting and choosing see the estimation record only.</summary>
public static class TankStudies
{
    /// <summary>
    /// The four structures of Wigren et al. (2022): the coefficients that are 0, and the published log-likelihood and
    /// e_RMS.
    /// </summary>
    public static IReadOnlyList<(
        string Free,
        string[] Dropped,
        double LogLikelihood,
        double Error
    )> Structures { get; } =
    [
        ("k1 k3 k5", ["k2", "k4", "k6"], 1388, 0.64),
        ("k1 to k5", ["k6"], 1540, 0.90),
        ("k1 k3 k5 k6", ["k2", "k4"], 1810, 0.49),
        ("all", [], 1979, 0.28),
    ];

    /// <summary>
    /// The published procedure: Newton's method with 50 particles and 100 iterations, from the published start.
    /// </summary>
    public static FittedStructure FitStructure(
        TankRecord estimation,
        string[] dropped,
        long seed,
        RunMonitor? monitor = null
    )
    {
        IEnumerable<Checkpoint> Model(TankRecord record) =>
            TankModel.Tanks(record, TankModel.PublishedStart).Fix([.. dropped.Select(name => (name, 0.0))]);
        return new FittedStructure(
            Model,
            new StochasticNewton
            {
                Particles = 50,
                Iterations = 100,
                Seed = seed,
                Monitor = monitor,
            }.Run(Model(estimation))
        );
    }

    /// <summary>The extended model with and without its share and its offset, best first by AIC.</summary>
    public static (string Name, FittedStructure Fitted)[] FitExtended(
        TankRecord estimation,
        long seed,
        RunMonitor? monitor = null
    )
    {
        (string Name, (string, double)[] Held)[] variants =
        [
            ("neither", [("share", 1), ("offset", 0)]),
            ("share", [("offset", 0)]),
            ("offset", [("share", 1)]),
            ("share and offset", []),
        ];
        return
        [
            .. variants
                .Select(variant =>
                    (
                        variant.Name,
                        new FittedStructure(
                            record => TankModel.Extended(record).Fix(variant.Held),
                            TankModel.Extended(estimation).Fix(variant.Held).Fit(seed, starts: 4, monitor: monitor)
                        )
                    )
                )
                .OrderBy(variant => variant.Item2.Fit.Aic),
        ];
    }
}

/// <summary>A structure, and its fit.</summary>
public sealed record FittedStructure(Func<TankRecord, IEnumerable<Checkpoint>> Model, Fit Fit)
{
    public double ErrorOn(TankRecord record) => TankRecord.ErrorOf(Model(record).Fix(Fit.Values));

    /// <summary>The error on the benchmark's official window.</summary>
    public double OfficialErrorOn(TankRecord record) =>
        TankRecord.ErrorOf(Model(record).Fix(Fit.Values), TankRecord.Unscored);
}
