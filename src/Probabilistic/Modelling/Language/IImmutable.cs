namespace Probabilistic.Modelling;

/// <summary>Marks a type whose objects never change, so that particles share them.</summary>
internal interface IImmutable;
